import { fileNameOf } from '../../proxmox/backup-names.ts'
import { HOUR, MINUTE } from '../../proxmox/time.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, leftBackup, NAMING_LAG, type Run, startOf } from '../inventory/runs.ts'
import type { Backup, Target } from '../inventory/targets/target.ts'
import type { GuestHistory } from './history.ts'

/** Whose a backup is. `run` is the one whose log names it. */
export type Ownership =
  | { of: 'this-guest'; run: Run | null }
  | { of: 'earlier-guest' | 'another-cluster' | 'the-future' }
  | { of: 'unknown'; why: BlindSpot }

/** The tasks were listed by the nodes' clocks, and the collection is dated by ours. */
const CLOCK_SKEW = 5 * MINUTE
/** A backup dated later than this after the collection would look fresh for ever, so it proves nothing. */
const CLOCK_TOLERANCE = HOUR
/** The log names its snapshot before it connects, so another cluster's of the same second may bear that name. */
const REFUSED =
  /owner check failed|backup connect failed|already exists|older than last backup|unable to acquire lock|already in use/i

/** The runs that may have left a backup: by the name that they log, or for those that log none, by their time. */
function namingRuns(runs: Run[], now: number) {
  const byName = new Map<string | number, Run[]>()
  const unnamed: Run[] = []
  for (const run of runs.filter(({ error }) => !REFUSED.test(error ?? ''))) {
    const { logged, result, task } = run
    const name = logged?.snapshotTime ?? (logged?.file?.includes('vzdump-') ? fileNameOf(logged.file) : undefined)
    const mayHaveWritten =
      !logged || result === 'success' || logged.failedAfterUpload || (result === 'undetermined' && task.status === null)
    if (name !== undefined) byName.set(name, [...(byName.get(name) ?? []), run])
    else if (mayHaveWritten) unnamed.push(run)
  }
  const spans = (run: Run, time: number) =>
    time >= startOf(run) - NAMING_LAG && time <= (run.task.status === null ? (run.end ?? now) : endOf(run))
  return ({ file, time }: Backup): Run[] =>
    byName.get(file === null ? time : fileNameOf(file)) ?? unnamed.filter((run) => spans(run, time))
}

/** Whether a backup of this time, had this cluster made it, would be named in a log that was read. */
export function logCoverage({ site, runs: all }: Inventory, { guest, vmidHistory, runs, unreached }: GuestHistory) {
  const { nodes, absentNodes = [] } = site.evidence.pve
  const horizons = [...site.nodes.keys()].map((node) => site.horizon(node))
  const horizon = Math.max(
    nodes.state === 'read' ? 0 : site.now,
    ...horizons,
    ...absentNodes.map(({ removedAt }) => removedAt ?? 0),
  )
  // Before that, it may have been saved on a node that has since been removed with its logs.
  const firstSeen = Math.min(
    vmidHistory.createdOnNodeAt ?? site.now,
    ...runs.map(startOf),
    ...unreached.map(({ start }) => start),
  )
  const mayBeInLostLog = (time: number) =>
    all.unread.some(
      ({ vmid, start, end }) => (vmid ?? guest.vmid) === guest.vmid && start <= time && time <= (end ?? time),
    )
  return (time: number) => time >= Math.max(horizon, firstSeen) && time < site.now - CLOCK_SKEW && !mayBeInLostLog(time)
}

/** Decides whose each backup under a guest's VMID is. */
export function ownershipResolver(
  inventory: Inventory,
  history: GuestHistory,
): (backup: Backup, target: Target) => Ownership {
  const { site } = inventory
  const { guest, vmidHistory, runs } = history
  const runsNaming = namingRuns(runs, site.now)
  const shouldBeLogged = logCoverage(inventory, history)
  const absentAt = inventory.previousStateOf(guest).absentAt ?? 0
  // Beside clusters that were not read, a snapshot recent enough to protect a guest needs a log that names it.
  const { neighbours, policy } = site.evidence
  const neighboursUnseenSince = neighbours?.someUnread ? site.now - policy.defaults.rpo : Number.POSITIVE_INFINITY
  const leadsTo = (run: Run, target: Target) =>
    run.target === target || (target.place !== null && site.linksInto(target.place).length > 0)

  return (backup, target) => {
    const { time, foreignOwner, dated } = backup
    const unclaimed: Ownership = { of: 'unknown', why: blindSpot('unclaimed', target.location) }
    if (time > site.now + CLOCK_TOLERANCE) return { of: 'the-future' }
    const owned = vmidHistory.owns(time)
    if (owned === false) return { of: 'earlier-guest' }
    if (owned !== true) return { of: 'unknown', why: owned }

    // In a group that we could not write to today, only a success on that very target proves that we once could.
    const wroteHere = (run: Run) => (run.target ?? target) === target && leftBackup(run)
    const naming = backup.run ? [backup.run] : runsNaming(backup).filter((run) => !foreignOwner || wroteHere(run))
    const theirs = site.neighbourIn(target.place, guest)
    // Only one of two runs of the same second can have made it, so a log that merely spans its time loses.
    const madeIt = (run: Run) => leftBackup(run) && run.logged?.snapshotTime === time && leadsTo(run, target)
    if (theirs?.has(time) && !naming.some(madeIt)) return { of: 'another-cluster' }
    const run = naming.find((candidate) => candidate.target === target) ?? naming[0]
    if (run) return { of: 'this-guest', run }
    if (!dated) return unclaimed
    if (shouldBeLogged(time)) return { of: 'another-cluster' }
    const mayBeTheirs = theirs !== undefined || (target.place !== null && time > neighboursUnseenSince)
    return foreignOwner || mayBeTheirs || time < absentAt ? unclaimed : { of: 'this-guest', run: null }
  }
}
