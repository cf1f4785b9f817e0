import { expect, test } from 'vitest'
import { parseDuration } from './duration.ts'

test.each([
  ['90m', 5400],
  ['90 min', 5400],
  ['90MIN', 5400],
  ['1.5H', 5400],
  ['1h30m', 5400],
  ['1d 12h', 129_600],
  ['2j', 172_800],
  ['2w', 1_209_600],
  ['525600m', 31_536_000],
  ['0h', 0],
])('%s is %i seconds', (text, seconds) => {
  expect([parseDuration(text), parseDuration(text, { defaultUnit: 'h' })]).toEqual([seconds, seconds])
})

test.each(['', 'h', '1M', '1y', '-1h', '1,5h', '1h30', '1e3h', '1234567d', '1h'.repeat(21)])(
  '"%s" is refused',
  (text) => {
    expect([parseDuration(text), parseDuration(text, { defaultUnit: 'h' })]).toEqual([null, null])
  },
)

test('a number without a unit needs a default unit', () => {
  expect([parseDuration('1.5'), parseDuration('1.5', { defaultUnit: 'h' })]).toEqual([null, 5400])
})
