import type { PlanState } from '../../model/codes.ts'
import type { PlanRecord } from '../../model/evidence/index.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import { type BlindSpot, blindSpot, hidingSince } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, lostLog, succeeded } from '../inventory/runs.ts'
import { EARLY_START } from '../inventory/schedules.ts'
import type { NodeTask } from '../inventory/site.ts'
import { type Attempt, attemptsOn, isTaskOf } from './attempts.ts'
import type { Plan } from './coverage.ts'
import { dueRunOf, mayPredateEdit, outstandingRun, wasAddedAfter } from './due-run.ts'
import type { GuestHistory } from './history.ts'
import { startedByPerson } from './manual-runs.ts'
import type { GuestBackups, RestorePoint, TargetBackups } from './restore-points.ts'

/** A plan with its state, which depends only on the backups on its own target. */
export interface JudgedPlan extends Plan {
  state: PlanState
  due: number | null
  newest: RestorePoint | undefined
  /** Newest first. */
  attempts: Attempt[]
  /** The last attempt, if the plan is `failed`. */
  failure: Attempt | undefined
  /** Whether the target is known to have no backup from the run that was due. */
  missedDue: boolean
  /** A running task is backing up the guest, or has not reached it yet. */
  busy: boolean
  /** What could hide a failed or missed run of this plan. */
  blindSpots: BlindSpot[]
  record: PlanRecord
  /** A run that was missed under an earlier schedule or before the task history begins, with no backup since. */
  outstanding: number | null
}

export interface PlanContext extends GuestHistory, GuestBackups {
  plans: Plan[]
  grace: number
}

const leftPoint = ({ run }: Attempt, points: RestorePoint[]) =>
  run !== null && points.some((point) => point.run === run)

/** The last attempt, if it failed without leaving a restore point and no restore point has been made since. */
export function unresolvedFailure([last]: Attempt[], points: RestorePoint[]): Attempt | undefined {
  const isSuperseded = last && (leftPoint(last, points) || (points[0]?.time ?? 0) > last.time)
  return last?.failed && !isSuperseded ? last : undefined
}

/** The running tasks that belong to a plan, including those that may belong to it because their log was not read. */
function runningTasksOf(inventory: Inventory, context: PlanContext, plan: Plan): NodeTask[] {
  const { runs, targets } = inventory
  const { guest } = context
  return runs.running.filter((task) => {
    const log = seen(task.log)
    const own = log?.runs.find(({ vmid }) => vmid === guest.vmid)
    const waiting = task.node === guest.node && runs.isYetToReach(task, guest) && runs.selects(task, guest) !== false
    if (!(own ? own.result === 'undetermined' : waiting)) return false
    return log?.command ? targets.ofTask(task) === plan.target : !log || isTaskOf(inventory, context, plan, task)
  })
}

/** Whether the plan was created after its last scheduled time, so that no backup is expected yet. */
function isNew(
  context: PlanContext,
  plan: Plan,
  targetBackups: TargetBackups,
  due: number,
  record: PlanRecord,
  tried: boolean,
) {
  if ((record.absentAt ?? 0) >= due) return true
  const untouched =
    !tried && targetBackups.points.length + targetBackups.corrupt.length + targetBackups.backupBlindSpots.length === 0
  if (!untouched) return false
  if ((context.vmidHistory.createdAt ?? 0) > due) return true
  const isBackedUpElsewhere = context.plans.some(
    ({ target }) =>
      target !== plan.target && (context.backupsByTarget.get(target)?.points[0]?.time ?? 0) >= due - EARLY_START,
  )
  return isBackedUpElsewhere && record.since >= due
}

/** The blind spots that could hide a failure after the target's latest restore point. */
function hiddenFailures(
  { site, targets }: Inventory,
  context: PlanContext,
  plan: Plan,
  newest: RestorePoint | undefined,
  attempts: Attempt[],
) {
  const { guest, runs, lostLogs } = context
  const [last] = attempts
  const known = Math.max(newest?.time ?? 0, last?.run ? endOf(last.run) + 1 : 0)
  const withUnknownEnding = runs.filter(
    (run) =>
      run.result !== 'success' &&
      !context.stoppedByHand.has(run) &&
      !attempts.some((attempt) => attempt.run === run) &&
      (run.logged || run.task.log.state !== 'read'),
  )
  const tasks = [...lostLogs, ...withUnknownEnding.map(({ task }) => task)].filter(
    (task) => task.status !== null && !succeeded(task) && (targets.ofTask(task) ?? plan.target) === plan.target,
  )
  // A backup that followed a failure should be in the node's history. If it is not, it may be another cluster's.
  const unexplained =
    last?.failed && newest?.run === null && newest.time > Math.max(last.time, site.horizon(guest.node))
  return [
    ...hidingSince(known, tasks.map(lostLog)),
    ...(unexplained ? [blindSpot('unclaimed', plan.target.location)] : []),
  ]
}

/** Decides the state of a plan. The states are tested in the order of `PLAN_STATES`. */
export function judgePlan(inventory: Inventory, context: PlanContext, plan: Plan): JudgedPlan {
  const { site } = inventory
  const { guest, backupsByTarget } = context
  const targetBackups = backupsByTarget.get(plan.target)
  const newest = targetBackups?.points[0]
  const record = inventory.previousStateOf(guest).recordOf(plan.job, plan.destination.id)
  const dueRun = dueRunOf(inventory, context, plan, record)
  const scheduled = typeof dueRun === 'number' ? dueRun : null
  const attempts = attemptsOn(inventory, context, plan)
  const failure = targetBackups && unresolvedFailure(attempts, targetBackups.points)
  const outstanding = outstandingRun(inventory, context, plan, record, scheduled)
  // A failed attempt that is still in the history is reported as a failure, and not also as a missed run.
  const carried = outstanding !== null && outstanding !== failure?.time ? outstanding : null
  const scheduledTime = scheduled ?? 0
  const isCarriedDue = carried !== null && (carried > scheduledTime || mayPredateEdit(record, scheduledTime))
  const due = isCarriedDue ? carried : scheduled
  const runningTasks = runningTasksOf(inventory, context, plan)
  const busy = runningTasks.some(({ log }) => log.state === 'read')
  const facts = { ...plan, due, newest, attempts, record, outstanding, busy, failure: undefined, missedDue: false }
  if (plan.fault || !targetBackups) return { ...facts, state: 'blocked', blindSpots: [] }

  const zone = site.nodes.get(guest.node)?.zone
  const blindSpots = [
    ...targetBackups.faultBlindSpots,
    ...hiddenFailures(inventory, context, plan, newest, attempts),
    ...(dueRun === 'zone-unknown' ? [blindSpot('zone', guest.node, zone ? readFailuresOf(zone) : [])] : []),
    ...(targetBackups.listed || newest ? [] : [blindSpot('unlisted', plan.destination.id)]),
  ]
  const inState = (state: PlanState, more: BlindSpot[] = []): JudgedPlan => ({
    ...facts,
    state,
    blindSpots: [...blindSpots, ...more],
  })
  const dueFrom = due === null ? 0 : due - EARLY_START
  const kept = newest !== undefined && newest.time >= dueFrom
  // Without a listing, only a log can show the backup, and the logs may not go back as far as the due run.
  const beyondHistory = !targetBackups.listed && due !== null && due < site.horizon(guest.node)
  const hidingDueBackup = [
    ...hidingSince(dueFrom, targetBackups.backupBlindSpots),
    ...(beyondHistory ? [blindSpot('unlisted', plan.destination.id)] : []),
  ]

  if (failure) {
    const mayHaveLeftPoint = failure.run?.logged?.failedAfterUpload && targetBackups.backupBlindSpots.length > 0
    if (mayHaveLeftPoint) return inState('unknown', targetBackups.backupBlindSpots)
    const wasCertainlyDue = due !== null && (carried !== null || !mayPredateEdit(record, due))
    return { ...inState('failed'), failure, missedDue: wasCertainlyDue && !kept && hidingDueBackup.length === 0 }
  }
  if (dueRun === 'zone-unknown') return inState('unknown')
  if (kept) return inState('kept')

  // A task that is still running from an earlier run does not count. A backup that ended during the collection may not
  // be listed yet.
  const currentTasks = runningTasks.filter(({ start }) => start >= dueFrom)
  const justEnded = attempts.some(({ run, failed }) => run && !failed && endOf(run) >= site.now)
  if (justEnded || currentTasks.some(({ log }) => log.state === 'read')) return inState('running')
  const isScheduled = ({ run }: Attempt) => !run || !startedByPerson(inventory, context.guest, run)
  const isTooNew = (start: number) =>
    mayPredateEdit(record, start) ||
    isNew(context, plan, targetBackups, start, record, attempts.some(isScheduled)) ||
    wasAddedAfter(inventory, context, plan, record, start)
  const isNothingDueYet = () => (due === null ? hidingDueBackup.length === 0 : isTooNew(due))
  if (!beyondHistory && carried === null && isNothingDueYet()) return inState('not-yet-run')
  const unknowns = [...hidingDueBackup, ...currentTasks.map(lostLog), ...context.unreadNodes]
  return unknowns.length > 0 ? inState('unknown', unknowns) : { ...inState('late'), missedDue: true }
}

/** What the next report needs to know of a plan. */
export function nextRecordOf({ record, state, due, missedDue, failure, outstanding }: JudgedPlan): PlanRecord {
  const { former, missedAt: _missedAt, ...lasting } = record
  const missedAt = missedDue ? due : (failure?.time ?? outstanding)
  const hasRunSinceEdit = state === 'kept' && (due ?? 0) >= record.since
  return { ...lasting, ...(missedAt !== null && { missedAt }), ...(former && !hasRunSinceEdit && { former }) }
}
