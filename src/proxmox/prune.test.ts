import fc from 'fast-check'
import { expect, test } from 'vitest'
import { hasSamples, SEEDED, sample } from '../../test/tools.ts'
import { KEEP_OPTIONS, keepFrom, keepTotal, pruneRemoves } from './prune.ts'

const snapshot = (time, more) => ({ time: Date.parse(time) / 1000, label: time, ...more })
const kept = (snapshots, keep, zone = 'UTC') => {
  const removed = pruneRemoves(snapshots, keep, zone)
  return snapshots.filter((one) => !removed.includes(one)).map(({ label }) => label)
}

test('a later option skips the periods that an earlier one covers', () => {
  const nights = ['06-05', '06-07', '06-13', '06-15', '06-16'].map((day) => snapshot(`2026-${day}`))
  expect(kept(nights, { daily: 1, weekly: 2 })).toEqual(['2026-06-07', '2026-06-13', '2026-06-16'])
})

test("days are the server's", () => {
  const pair = [snapshot('2026-06-16T21:00Z'), snapshot('2026-06-16T23:00Z')]
  expect(kept(pair, { daily: 2 })).toHaveLength(1)
  expect(kept(pair, { daily: 2 }, 'Europe/Paris')).toHaveLength(2)
})

test('keeps the newest and the protected, at most the sum besides, and all when nothing is set', () => {
  const group = fc.uniqueArray(fc.record({ time: fc.integer({ min: 1.7e9, max: 1.74e9 }), protected: fc.boolean() }), {
    selector: ({ time }) => time,
    minLength: 1,
    maxLength: 60,
    size: 'max',
  })
  const options = fc.record(
    Object.fromEntries(KEEP_OPTIONS.map((option) => [option, fc.integer({ min: 1, max: 4 })])),
    { requiredKeys: [] },
  )
  const holds = (snapshots, keep) => {
    const removed = pruneRemoves(snapshots, keep, 'Europe/Paris')
    const left = snapshots.filter((one) => !one.protected && !removed.includes(one))
    expect(removed.some((one) => one.protected || snapshots.every(({ time }) => time <= one.time))).toBe(false)
    expect(keepTotal(keep) === 0 ? removed.length : left.length).toBeLessThanOrEqual(keepTotal(keep))
  }
  fc.assert(fc.property(group, options, holds), SEEDED)
})

test.skipIf(!hasSamples)('all 51 prune vectors hold', () => {
  const vectors = sample('prune-vectors.json')
  for (const { name, tz, keep, snapshots, kept: expected } of vectors) {
    const group = snapshots.map(({ time, partial, ...more }) => snapshot(time, { ...more, unfinished: partial }))
    expect(kept(group, keepFrom(Object.entries(keep)), tz).sort(), name).toEqual(expected.toSorted())
  }
  expect(vectors).toHaveLength(51)
})
