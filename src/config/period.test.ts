import { expect, test } from 'vitest'
import { dayOfDate } from '../model/period.ts'
import { isoDate } from '../proxmox/time.ts'
import { parsePeriod } from './period.ts'

const parsed = (text, today = '2026-12-20') => {
  const { from, to, label } = parsePeriod(text, dayOfDate(today))
  return `${isoDate(from)} ${isoDate(to)} ${label}`
}

test.each([
  ['2026-11', '2026-11-01 2026-11-30 2026-11'],
  ['2024-02', '2024-02-01 2024-02-29 2024-02'],
  ['2026-Q4', '2026-10-01 2026-12-31 2026-Q4'],
  [' 2026-q1 ', '2026-01-01 2026-03-31 2026-Q1'],
  ['2026', '2026-01-01 2026-12-31 2026'],
  ['2026-10-01..2026-12-15', '2026-10-01 2026-12-15 2026-10-01_2026-12-15'],
  ['2026-10-01', '2026-10-01 2026-10-01 2026-10-01_2026-10-01'],
  ['last-month', '2026-11-01 2026-11-30 2026-11'],
  ['last-quarter', '2026-07-01 2026-09-30 2026-Q3'],
  ...['2026-T4', 'Q4-2026', 't4 2026', '2026Q4', 'Q4/2026', 'this quarter'].map((text) => [
    text,
    '2026-10-01 2026-12-31 2026-Q4',
  ]),
  ...['12/2026', '12-2026', '2026/12', 'this-month', 'December 2026', 'déc. 2026'].map((text) => [
    text,
    '2026-12-01 2026-12-31 2026-12',
  ]),
  ['2026-3', '2026-03-01 2026-03-31 2026-03'],
  ['Août 2026', '2026-08-01 2026-08-31 2026-08'],
  ['last month', '2026-11-01 2026-11-30 2026-11'],
  ['last-year', '2025-01-01 2025-12-31 2025'],
  ['this_year', '2026-01-01 2026-12-31 2026'],
  ['2026-10..2026-12', '2026-10-01 2026-12-31 2026-10-01_2026-12-31'],
  ['2025-Q4 .. 2026-T1', '2025-10-01 2026-03-31 2025-10-01_2026-03-31'],
  ['2026/10/1 to 11/2026', '2026-10-01 2026-11-30 2026-10-01_2026-11-30'],
])('the period %s', (text, expected) => expect(parsed(text)).toBe(expected))

test('the last month and quarter of a January are of the year before', () => {
  expect(parsed('last-month', '2027-01-01')).toBe('2026-12-01 2026-12-31 2026-12')
  expect(parsed('last-quarter', '2027-03-31')).toBe('2026-10-01 2026-12-31 2026-Q4')
})

test.each([
  ['yesterday', 'not a month'],
  ['2026-13', 'not a month'],
  ['2026-Q5', 'not a month'],
  ['01/02/2026', 'not a month'],
  ['12/26', 'not a month'],
  ['2025-2026', 'not a month'],
  ['jui 2026', 'not a month'],
  ['Q4', 'not a month'],
  ['2026-01..2026-02..2026-03', 'not a month'],
  ['2026-12..2026-10', 'ends before it starts'],
  ['0026', 'not a month'],
  ['2026-10-01..', 'not a month'],
  ['2026-02-30..2026-03-05', 'no such day'],
  ['2026-02-01..2026-14-01', 'no such day'],
  ['2026-12-15..2026-10-01', 'ends before it starts'],
  ['1990-01-01..2026-01-01', 'over 10 years'],
])('the period %s is refused, with examples', (text, why) =>
  expect(() => parsed(text)).toThrow(new RegExp(`${why}.*2026-Q4.*last-quarter`)),
)
