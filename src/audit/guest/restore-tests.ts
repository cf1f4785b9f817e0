import type { NotedTest } from '../../model/evidence/index.ts'
import { uniqueBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { RestoreSource } from '../../proxmox/backup-names.ts'
import { guestId } from '../../proxmox/ids.ts'
import { DAY, fromWall, HOUR, secondsOf } from '../../proxmox/time.ts'
import type { BlindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Restore } from '../inventory/restores.ts'
import { type GuestHistory, unreadOnlineHistories } from './history.ts'
import type { GuestBackups } from './restore-points.ts'

/** A test restore of one of a guest's backups, to any VMID. */
export interface RestoreTest {
  source: 'task' | 'note' | 'declared'
  time: number
  result: 'success' | 'failure'
  /** The task's error, the tool's reason or the policy's note. */
  remark: string | null
  restore?: Restore
}

export interface Testing {
  /** Newest first. */
  tests: RestoreTest[]
  /**
   * The last test that is recorded in a note or in the policy, if it failed. A later restore task does not clear it.
   */
  failedTest: RestoreTest | undefined
  /** The tests found in snapshot notes. A note is pruned with its snapshot, so the next report is given these. */
  noted: NotedTest[]
  /** What could hide a test. */
  testBlindSpots: BlindSpot[]
}

const REMEMBERED = 400 * DAY
/** A tool's time or a declared date may be in a time zone that is ahead of ours. Any later date is ignored. */
const AHEAD = 12 * HOUR

/** Noon on the date of a test that the policy declares. */
export const declaredTime = (date: string, zone: string): number => fromWall(secondsOf(date) + 12 * HOUR, zone)

function notesOn(
  { site, previousStateOf }: Inventory,
  { guest, vmidHistory }: GuestHistory,
  { backupsByTarget }: GuestBackups,
): NotedTest[] {
  const zone = seen(site.nodes.get(guest.node)?.zone) ?? site.evidence.timeZone
  const own = [...backupsByTarget.values()].flatMap(({ points, corrupt }) => [
    ...points.map(({ backup }) => backup),
    ...corrupt,
  ])
  const tonight = own.flatMap(({ time: backupTime, testNote: note }) =>
    note ? { time: fromWall(note.wall, zone), result: note.result, reason: note.reason, backupTime } : [],
  )
  const carried = (previousStateOf(guest).notedTests ?? []).filter(
    ({ backupTime }) => vmidHistory.owns(backupTime) !== false,
  )
  // If a success and a failure have the same minute, the failure counts.
  const all = [...tonight, ...carried]
    .filter(({ time }) => time <= site.now + AHEAD && time >= site.now - REMEMBERED)
    .sort((a, b) => b.time - a.time || a.result.localeCompare(b.result))
  return uniqueBy(all, ({ result }) => result)
}

/**
 * Whether a restore read from a place where this guest has backups. Elsewhere, a backup with the same VMID and time may
 * be another cluster's.
 */
function isFromOwnPlace(
  { site, targets }: Inventory,
  { runs }: GuestHistory,
  { points, backupsByTarget }: GuestBackups,
  source: RestoreSource,
): boolean {
  const withBackups = [...backupsByTarget.values()].filter(({ points, corrupt }) => points.length + corrupt.length > 0)
  const own = [...withBackups.map(({ target }) => target), ...runs.map(({ target }) => target)]
  if (source.storage !== undefined) {
    const { target, state } = targets.storage(source.storage)
    return own.includes(target) || (state !== 'known' && points.some(({ time }) => time === source.time))
  }
  if (source.store === undefined) return true
  const unmatched = site.storages.flatMap(({ id, pbs }) =>
    pbs && own.includes(targets.storage(id).target) ? { store: pbs.datastore, namespace: pbs.namespace } : [],
  )
  const places = [...own.flatMap((target) => target?.place ?? []), ...unmatched]
  return (
    places.some(({ store }) => store === source.store) && places.some(({ namespace }) => namespace === source.namespace)
  )
}

/** A declared test has a date but no time. On that day, a declared failure sorts last and a declared success first. */
function orderOf({ source, time, result }: RestoreTest): number {
  if (source !== 'declared') return time
  return result === 'failure' ? time + AHEAD : time - AHEAD
}

/** Collects a guest's restore tests. `isOwn` tells whether the backup made at a given time was this guest's. */
export function testingOf(
  inventory: Inventory,
  history: GuestHistory,
  backups: GuestBackups,
  isOwn: (time: number) => boolean,
): Testing {
  const { site, restores } = inventory
  const { guest, vmidHistory } = history
  const noted = notesOn(inventory, history, backups)
  const byTasks = (restores.bySource.get(guestId(guest)) ?? []).flatMap((restore): RestoreTest[] => {
    const { source, start: time, result, error: remark } = restore
    return source &&
      result !== 'undetermined' &&
      isOwn(source.time) &&
      isFromOwnPlace(inventory, history, backups, source)
      ? [{ source: 'task', time, result, remark, restore }]
      : []
  })
  const declared = site.evidence.policy.restoreTests
    .filter(({ vmid }) => vmid === guest.vmid)
    .map(
      ({ date, result, note }): RestoreTest => ({
        source: 'declared',
        time: declaredTime(date, site.evidence.timeZone),
        result,
        remark: note,
      }),
    )
    .filter(({ time }) => time <= site.now + AHEAD && vmidHistory.owns(Math.min(site.now, time + AHEAD)) !== false)
  const tests = [
    ...noted.map(({ time, result, reason }): RestoreTest => ({ source: 'note', time, result, remark: reason })),
    ...byTasks,
    ...declared,
  ].sort((a, b) => orderOf(b) - orderOf(a))

  // A restore task shows that a backup can be restored, but not that the guest starts, so it cannot clear a failed
  // test.
  const lastFullTest = tests.find(({ source, time }) => source !== 'task' && time >= site.now - REMEMBERED)
  return {
    tests,
    failedTest: lastFullTest?.result === 'failure' ? lastFullTest : undefined,
    noted,
    testBlindSpots: [
      ...unreadOnlineHistories(site),
      ...backups.backupBlindSpots.filter(({ kind }) => kind === 'target'),
    ],
  }
}

export const lastTestOf = ({ tests, failedTest }: Testing): RestoreTest | undefined => failedTest ?? tests[0]

export const passedSince = ({ tests }: Pick<Testing, 'tests'>, since: number): boolean =>
  tests.some(({ result, time }) => result === 'success' && time >= since)
