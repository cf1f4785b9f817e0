import { seen } from '../../model/part.ts'
import type { Inventory } from '../inventory/index.ts'
import { errorOf, type Run, startOf } from '../inventory/runs.ts'
import { EARLY_START } from '../inventory/schedules.ts'
import type { NodeTask } from '../inventory/site.ts'
import type { Plan } from './coverage.ts'
import type { GuestHistory } from './history.ts'

/** A finished attempt to back up a guest. `run` is null if the task ended before it reached the guest. */
export interface Attempt {
  task: NodeTask
  run: Run | null
  time: number
  failed: boolean
  error: string | null
}

const startedTogether = (a: NodeTask, b: NodeTask) => Math.abs(a.start - b.start) <= EARLY_START

/**
 * A run with a start line and no end line has failed if its task is over and its log is complete. Otherwise it is still
 * running or its result is unknown, and it is not an attempt yet.
 */
export function attemptOf(run: Run): Attempt[] {
  const { task, result } = run
  if (result === 'undetermined' && (task.status === null || task.log.state !== 'read')) return []
  const failed = result !== 'success'
  const error = failed ? run.error || errorOf(task) : null
  return [{ task, run, time: run.start ?? run.end ?? startOf(run), failed, error }]
}

/** The finished attempts among these runs, without the manual backups that a person stopped. */
export const attemptsAmong = (runs: Run[], { stoppedByHand }: GuestHistory): Attempt[] =>
  runs.filter((run) => !stoppedByHand.has(run)).flatMap(attemptOf)

/** Whether a task was started by this plan's job. Tasks do not name their job, so this goes by target and time. */
export function isTaskOf(
  { site, runs, schedules, targets }: Inventory,
  { guest }: GuestHistory,
  plan: Plan,
  task: NodeTask,
): boolean {
  const command = seen(task.log)?.command
  if ((targets.ofTask(task) ?? plan.target) !== plan.target) return false
  // The scheduler started it. Its time is not compared, because the schedule may have changed since.
  if (command?.scheduled) return true
  if (!schedules.wasDue(plan.job, task)) return false
  if (command) return true
  // A task that logged no command line is attributed to every job that was due then, except a job that has another task
  // of its own.
  return !site.tasks.some(
    (other) =>
      startedTogether(other, task) &&
      other.node === task.node &&
      seen(other.log)?.command &&
      targets.ofTask(other) === plan.target &&
      runs.selects(other, guest),
  )
}

/** The attempts on a plan's target, whoever started them, newest first. */
export function attemptsOn(inventory: Inventory, history: GuestHistory, plan: Plan): Attempt[] {
  const isOwn = (task: NodeTask) => isTaskOf(inventory, history, plan, task)
  const runs = history.runs.filter(({ target, task }) => (target ? target === plan.target : isOwn(task)))
  const ranElsewhere = (task: NodeTask) =>
    runs.some((run) => run.task.node !== task.node && startedTogether(run.task, task))
  const past = inventory.previousStateOf(history.guest)
  const planAbsentAt = past.recordOf(plan.job, plan.destination.id).absentAt ?? 0
  // A task from before the plan existed only counts if its command line names the guest or selects all guests.
  const predates = ({ start, log }: NodeTask) =>
    start < (past.absentAt ?? 0) || (start < planAbsentAt && (seen(log)?.command?.selection.kind ?? 'pool') === 'pool')
  const unreached = history.unreached
    .filter((task) => isOwn(task) && !ranElsewhere(task) && !predates(task))
    .map((task) => ({ task, run: null, time: task.start, failed: true, error: errorOf(task) }))
  return [...attemptsAmong(runs, history), ...unreached].sort((a, b) => b.time - a.time)
}
