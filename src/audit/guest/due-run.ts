import type { PlanRecord } from '../../model/evidence/index.ts'
import type { Job } from '../../model/evidence/pve.ts'
import { seen } from '../../model/part.ts'
import { HOUR, MINUTE } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { partsOfShape } from '../inventory/plan-history.ts'
import { EARLY_START, type Start } from '../inventory/schedules.ts'
import type { NodeTask } from '../inventory/site.ts'
import type { Target } from '../inventory/targets/target.ts'
import type { Plan } from './coverage.ts'
import type { GuestHistory } from './history.ts'
import type { GuestBackups } from './restore-points.ts'

type Context = GuestHistory & GuestBackups & { grace: number }

/** The scheduler starts a job within a minute. If there is no task after this long, the job did not start. */
const LATEST_START = 30 * MINUTE
/**
 * If a job's time is changed between its old time and its new one, that day's run is legitimately skipped. When the two
 * times are this close, such an edit is unlikely, and the run is expected.
 */
const NEAR_HOURS = 2 * HOUR

/** Whether a scheduled run has no task, while no other backup is running on the node that could be delaying it. */
function neverStarted(
  { site, runs, targets }: Inventory,
  { guest, vmidHistory }: Context,
  target: Target | null,
  start: number,
): boolean {
  const nodes = [guest.node, vmidHistory.nodeAt(start)]
  if (nodes.some((node) => site.nodes.get(node)?.tasks.state !== 'read')) return false
  const isByHand = (task: NodeTask) => {
    const command = seen(task.log)?.command
    return Boolean(command && !command.scheduled) && task.start > start + EARLY_START
  }
  const isItsTask = (task: NodeTask) =>
    task.start >= start - EARLY_START &&
    !isByHand(task) &&
    (target === null || (targets.ofTask(task) ?? target) === target) &&
    (task.start <= start + LATEST_START || runs.selects(task, guest) !== false)
  const isAtWork = ({ end }: NodeTask) => (end ?? site.now) >= site.now - EARLY_START
  return !site.tasks.some((task) => nodes.includes(task.node) && (isAtWork(task) || isItsTask(task)))
}

/**
 * The last run that should have left a backup by now: the last one before the grace period, or a later one that never
 * started. `knownSince` is when the schedule was first seen.
 */
function lastDue(
  inventory: Inventory,
  context: Context,
  job: Pick<Job, 'schedule'>,
  target: Target | null,
  knownSince: number,
): Start {
  const { site, schedules } = inventory
  const { guest, grace, backupsByTarget } = context
  const pastGrace = schedules.dueRun(job, guest.node, grace)
  const recent = schedules.lastStartOn(job, guest.node, site.now - LATEST_START)
  if (typeof recent !== 'number' || recent < Math.max(knownSince, site.now - grace)) return pastGrace
  const isMet = target !== null && (backupsByTarget.get(target)?.points[0]?.time ?? 0) >= recent - EARLY_START
  return !isMet && neverStarted(inventory, context, target, recent) ? recent : pastGrace
}

export function dueRunOf(inventory: Inventory, context: Context, { job, target }: Plan, record: PlanRecord): Start {
  // A job that is new since the previous report may have been created after its most recent start time.
  const isNew = record.absentAt !== null && !record.former
  return lastDue(inventory, context, job, target, isNew ? record.since : 0)
}

/** Whether a due run may be from before the job's last edit. */
export const mayPredateEdit = ({ former, since }: PlanRecord, due: number): boolean =>
  former !== undefined && due < since

/**
 * The time of a job's edit is unknown. Returns a run that was due whenever the edit was made, under either the old
 * schedule or the new one, or 0 if there is none.
 */
function dueAcrossEdit(inventory: Inventory, context: Context, record: PlanRecord, due: number): number {
  if (!record.former || !mayPredateEdit(record, due)) return 0
  const before = { schedule: partsOfShape(record.former.shape).schedule }
  const lastSeen = record.absentAt ?? 0
  const bound = due > lastSeen ? Math.min(due + NEAR_HOURS, record.since) : lastSeen
  const lastOld = lastDue(inventory, context, before, null, 0)
  const old =
    typeof lastOld === 'number'
      ? inventory.schedules.lastStartOn(before, context.guest.node, Math.min(bound, lastOld))
      : null
  if (typeof old !== 'number' || old < record.former.since) return 0
  return due > lastSeen ? Math.min(old, due) : old
}

/** A run that was missed according to an earlier report or to the job's previous schedule, with no backup since. */
export function outstandingRun(
  inventory: Inventory,
  context: Context,
  plan: Plan,
  record: PlanRecord,
  due: number | null,
): number | null {
  const { site, targets } = inventory
  const time = Math.max(record.missedAt ?? 0, dueAcrossEdit(inventory, context, record, due ?? 0))
  if (time === 0 || time < (context.vmidHistory.createdAt ?? 0)) return null
  const formerId = record.former && partsOfShape(record.former.shape).destination
  const hasMoved = formerId !== undefined && formerId !== plan.destination.id
  // If the former destination is a folder or a removed storage, it cannot be listed, and a backup on any target counts.
  const formerTarget = site.storages.some(({ id }) => id === formerId)
    ? targets.storage(`${formerId}`).target
    : undefined
  const counts = (target: Target) => target === plan.target || (hasMoved && target === (formerTarget ?? target))
  const isFollowed = context.points.some((point) => point.time >= time - EARLY_START && counts(point.target))
  const ranThen =
    hasMoved &&
    context.runs.some(
      (run) =>
        run.result === 'success' && run.task.start >= time - EARLY_START && run.target !== null && counts(run.target),
    )
  return isFollowed || ranThen ? null : time
}

/**
 * Whether the guest was added to the job after this run: the run finished without the guest, and the previous report
 * did not show the guest in the job.
 */
export function wasAddedAfter(
  { site, runs, targets }: Inventory,
  { guest }: Context,
  plan: Plan,
  record: PlanRecord,
  due: number,
): boolean {
  if (record.absentAt === null || due >= record.since) return false
  const ofThatRun = site.tasks.filter(
    (task) =>
      Math.abs(task.start - due) <= EARLY_START && seen(task.log)?.command && targets.ofTask(task) === plan.target,
  )
  const includedGuest = (task: NodeTask) => seen(task.log)?.runs.some(({ vmid }) => vmid === guest.vmid)
  const skippedGuest = (task: NodeTask) =>
    runs.selects(task, guest) === false ||
    (task.node === guest.node && task.status !== null && task.log.state === 'read' && !runs.cutShort.includes(task))
  return ofThatRun.some(skippedGuest) && !ofThatRun.some(includedGuest)
}
