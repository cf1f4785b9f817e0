import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SEEDED } from '../../test/tools.ts'
import { canonicalZone, isoTime } from './time.ts'

test('a time is written as the runtime writes it, less an empty fraction', () => {
  const anyTime = fc.oneof(
    fc.integer({ min: -8.64e12, max: 8.64e12 }),
    fc.nat(),
    fc.double({ min: 0, max: 2e9, noNaN: true }),
  )
  fc.assert(
    fc.property(anyTime, (time) => isoTime(time) === new Date(time * 1000).toISOString().replace('.000Z', 'Z')),
    { ...SEEDED, numRuns: 500 },
  )
})

test('a zone has the same spelling each time it is asked for', () => {
  const names = ['europe/paris', 'Nowhere/Land']
  expect([...names, ...names].map(canonicalZone)).toEqual(['Europe/Paris', null, 'Europe/Paris', null])
})
