import fc from 'fast-check'
import { expect, test } from 'vitest'
import { anyKeep, anyZone, SEEDED } from '../../test/tools.ts'
import { pruneRemoves } from './prune.ts'
import { prunableAmong } from './prune-reach.ts'
import { DAY, HOUR } from './time.ts'

const at = (date) => Date.parse(`${date}T21:00:00Z`) / 1000

test('a backup that lost to a weekly one is explained, though a later prune would have kept it', () => {
  const all = ['2024-01-31', '2024-02-02', '2024-02-06', '2024-02-13'].map((date) => ({ time: at(date) }))
  const keep = { weekly: 2, monthly: 2 }
  expect(pruneRemoves(all, keep, 'UTC').map(({ time }) => time)).not.toContain(all[0].time)
  expect(prunableAmong([all[0].time, all[3].time], all, all[1].time, [keep], 'UTC')).toEqual(new Set([all[0].time]))
})

const step = fc.record({
  hours: fc.oneof(fc.constant(24), fc.integer({ min: 1, max: 30 }), fc.integer({ min: 24, max: 500 })),
  isProtected: fc.nat(12).map((roll) => roll === 0),
  prunes: fc.array(fc.nat(2), { maxLength: 2 }),
})

test('whatever prunes remove between two listings is explained, and the newest never is', () => {
  const holds = (keeps, zone, startDay, steps, gap) => {
    let [group, time, known, newestThen] = [[], at('2025-01-01') + startDay * DAY, [], 0]
    for (const [index, { hours, isProtected, prunes }] of steps.entries()) {
      time += hours * HOUR
      group.push({ time, protected: isProtected })
      known.push(group.at(-1))
      for (const which of prunes) {
        const removed = pruneRemoves(group, keeps[which % keeps.length], zone)
        group = group.filter((backup) => !removed.includes(backup))
      }
      if (index % gap !== 0) continue
      const gone = known.filter((backup) => !group.includes(backup)).map((backup) => backup.time)
      expect(prunableAmong([...gone, time], known, newestThen, keeps, zone)).toEqual(new Set(gone))
      known = [...group]
      newestThen = time
    }
  }
  const keeps = fc.array(anyKeep, { minLength: 1, maxLength: 3 })
  const steps = fc.array(step, { minLength: 20, maxLength: 50 })
  fc.assert(fc.property(keeps, anyZone, fc.nat(365), steps, fc.integer({ min: 1, max: 6 }), holds), {
    ...SEEDED,
    numRuns: Number(process.env.PRUNE_RUNS ?? 200),
  })
})
