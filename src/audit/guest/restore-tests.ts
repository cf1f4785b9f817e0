import { by } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { RestoreTest } from '../../model/report/index.ts'
import { DAY, fromWall, HOUR, isoTime, secondsOf } from '../../proxmox/time.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import type { Site } from '../site/site.ts'

/** Restores found in PVE's history, and those declared in the policy, newest first. */
export function restoreTestsOf({ nodes, guests, evidence }: Site): RestoreTest[] {
  const names = new Map<number | null, string | null>(guests.map(({ vmid, name }) => [vmid, name]))
  const found = [...nodes.values()].flatMap(({ name: node, tasks }) =>
    (seen(tasks)?.restores ?? []).map(({ vmid, start, status, user }) => {
      const result = status === null ? 'undetermined' : taskOutcome(status)
      return {
        source: 'task' as const,
        vmid,
        node,
        at: isoTime(start),
        result,
        user,
        note: result === 'failure' ? status : null,
      }
    }),
  )
  const declared = evidence.policy.restoreTests.map(({ date, ...test }) => ({
    ...test,
    source: 'declared' as const,
    at: isoTime(fromWall(secondsOf(date) + 12 * HOUR, evidence.timeZone)),
    node: null,
    user: null,
  }))
  return [...found, ...declared]
    .map((test) => ({ ...test, name: names.get(test.vmid) ?? null }))
    .sort(by(({ at }) => -secondsOf(at)))
}

/** The successful ones within the policy's period. A date declared for a later day proves nothing yet. */
export function recentRestoreTests({ now, evidence }: Site, tests: RestoreTest[]): RestoreTest[] {
  const since = now - evidence.policy.thresholds.restoreTestDays * DAY
  return tests.filter(
    ({ result, at }) => result === 'success' && secondsOf(at) >= since && secondsOf(at) <= now + 12 * HOUR,
  )
}
