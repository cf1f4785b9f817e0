import { by, groupBy, median } from '../../model/lists.ts'
import type { RestoreTest } from '../../model/report/index.ts'
import { DAY, HOUR, isoTime, secondsOf } from '../../proxmox/time.ts'
import type { GuestCase } from '../guest/case.ts'
import { sizeOf } from '../guest/proof.ts'
import type { RestorePoint } from '../guest/restore-points.ts'
import { declaredTime } from '../guest/restore-tests.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Site } from '../inventory/site.ts'

/** Restore tasks, testing tools' notes and the policy's declarations, newest first. */
export function restoreTestsOf({ site, restores }: Inventory, cases: GuestCase[]): RestoreTest[] {
  const { guests, evidence } = site
  const names = new Map<number | null, string | null>(guests.map(({ vmid, name }) => [vmid, name]))
  const credited = cases.flatMap(({ guest, tests }) => tests.map((test) => ({ ...test, vmid: guest.vmid })))
  const testOf = new Map(credited.map(({ restore, vmid }) => [restore, vmid]))
  const unobserved = { node: null, user: null, seconds: null }
  const found = restores.all.map((restore) => {
    const { onto: vmid, node, start, result, user, seconds, error: note } = restore
    return {
      source: 'task' as const,
      vmid,
      testOf: testOf.get(restore) ?? null,
      node,
      at: isoTime(start),
      result,
      user,
      seconds,
      note,
    }
  })
  const noted = credited.flatMap(({ source, vmid, time, result, remark: note }) =>
    source === 'note' ? { ...unobserved, source, vmid, testOf: vmid, at: isoTime(time), result, note } : [],
  )
  const declared = evidence.policy.restoreTests.map(({ date, ...test }) => {
    const time = declaredTime(date, evidence.timeZone)
    const counts = credited.some((own) => own.source === 'declared' && own.vmid === test.vmid && own.time === time)
    return { ...test, ...unobserved, source: 'declared' as const, testOf: counts ? test.vmid : null, at: isoTime(time) }
  })
  return [...found, ...noted, ...declared]
    .map((test) => ({ ...test, name: names.get(test.vmid) ?? null }))
    .sort(by(({ at }) => -secondsOf(at)))
}

/** The successful tests within the policy's period. A test declared for a future date does not count. */
export function recentRestoreTests({ now, evidence }: Site, tests: RestoreTest[]): RestoreTest[] {
  const since = now - evidence.policy.thresholds.restoreTestDays * DAY
  return tests.filter(
    ({ result, at }) => result === 'success' && secondsOf(at) >= since && secondsOf(at) <= now + 12 * HOUR,
  )
}

const serverOf = ({ target }: RestorePoint) => target.place?.server ?? target.location

const timedRestores = ({ tests }: GuestCase) =>
  tests.flatMap(({ restore }) =>
    restore?.seconds ? { seconds: restore.seconds, backupTime: restore.source?.time } : [],
  )

/**
 * Returns a function that estimates a guest's restore time: the duration of its own last restore, or else its backup's
 * size at the median speed of the restores from the same server.
 */
export function restoreEstimates(cases: GuestCase[]): (guestCase: GuestCase) => number | null {
  const rates = cases.flatMap((guestCase) =>
    timedRestores(guestCase).flatMap(({ seconds, backupTime }) => {
      // If the restored backup has since been pruned, use the size of the latest one.
      const point =
        guestCase.points.find(({ time, run, target }) => time === backupTime && (run?.target ?? target) === target) ??
        guestCase.newest
      const size = point && sizeOf(point)
      return point && size ? { server: serverOf(point), bytesPerSecond: size / seconds } : []
    }),
  )
  const byServer = new Map(
    [...groupBy(rates, ({ server }) => server)].map(([server, own]) => [
      server,
      median(own.map((rate) => rate.bytesPerSecond)),
    ]),
  )
  return (guestCase) => {
    const { newest } = guestCase
    if (!newest) return null
    const [size, rate] = [sizeOf(newest), byServer.get(serverOf(newest))]
    return timedRestores(guestCase)[0]?.seconds ?? (size && rate ? Math.ceil(size / rate) : null)
  }
}
