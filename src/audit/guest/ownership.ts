import { fileNameOf } from '../../proxmox/backup-names.ts'
import { HOUR, MINUTE } from '../../proxmox/time.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, leftBackup, NAMING_LAG, type Run, startOf } from '../inventory/runs.ts'
import type { Backup, Target } from '../inventory/targets/target.ts'
import type { GuestHistory } from './history.ts'

/** Who a backup belongs to. `run` is the run whose log names it. */
export type Ownership =
  | { of: 'this-guest'; run: Run | null }
  | { of: 'earlier-guest' | 'another-cluster' | 'the-future' }
  | { of: 'unknown'; why: BlindSpot }

/**
 * Tasks are dated by the nodes' clocks and the collection by ours, so the last few minutes may be missing from the
 * lists.
 */
const CLOCK_SKEW = 5 * MINUTE
/** A backup dated further in the future than this would always look recent, so it is not counted. */
const CLOCK_TOLERANCE = HOUR
/**
 * Errors after which no snapshot was written. The log names the snapshot before it connects, and another cluster may
 * have made one with that name in the same second.
 */
const REFUSED =
  /owner check failed|backup connect failed|already exists|older than last backup|unable to acquire lock|already in use/i

/**
 * Returns a function that finds the runs that may have made a backup: by the name in their log, or else by their time.
 */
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

/** Returns a test of whether the logs that were read would name a backup that this cluster made at a given time. */
export function logCoverage({ site, runs: all }: Inventory, { guest, vmidHistory, runs, unreached }: GuestHistory) {
  const { nodes, absentNodes = [] } = site.evidence.pve
  const horizons = [...site.nodes.keys()].map((node) => site.horizon(node))
  const horizon = Math.max(
    nodes.state === 'read' ? 0 : site.now,
    ...horizons,
    ...absentNodes.map(({ removedAt }) => removedAt ?? 0),
  )
  // Before this time, the guest may have been backed up on a node that has since been removed, along with its logs.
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

/** Returns a function that decides who owns each backup stored under this guest's VMID. */
export function ownershipResolver(
  inventory: Inventory,
  history: GuestHistory,
): (backup: Backup, target: Target) => Ownership {
  const { site } = inventory
  const { guest, vmidHistory, runs } = history
  const runsNaming = namingRuns(runs, site.now)
  const shouldBeLogged = logCoverage(inventory, history)
  const absentAt = inventory.previousStateOf(guest).absentAt ?? 0
  // If other clusters were not read, a snapshot within the RPO may be theirs, so it only counts if a log names it.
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

    // If another account now owns the backup group, only a successful run to this very target shows that the backup is
    // ours.
    const wroteHere = (run: Run) => (run.target ?? target) === target && leftBackup(run)
    const naming = backup.run ? [backup.run] : runsNaming(backup).filter((run) => !foreignOwner || wroteHere(run))
    const theirs = site.neighbourIn(target.place, guest)
    // Another cluster's log names this snapshot. It is ours only if our log names it exactly, not just a run at that
    // time.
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
