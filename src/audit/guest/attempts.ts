import { seen } from '../../model/part.ts'
import type { Inventory } from '../inventory/index.ts'
import { errorOf, type Run, startOf } from '../inventory/runs.ts'
import { EARLY_START } from '../inventory/schedules.ts'
import type { NodeTask } from '../inventory/site.ts'
import type { Plan } from './coverage.ts'
import type { GuestHistory } from './history.ts'

/** A try at saving a guest that is over. `run` is null when the task was cut short before the guest's turn. */
export interface Attempt {
  task: NodeTask
  run: Run | null
  time: number
  failed: boolean
  error: string | null
}

const startedTogether = (a: NodeTask, b: NodeTask) => Math.abs(a.start - b.start) <= EARLY_START

/** A start with no ending broke off if its task is over and its log is whole. Otherwise it is not over, or not known. */
export function attemptOf(run: Run): Attempt[] {
  const { task, result } = run
  if (result === 'undetermined' && (task.status === null || task.log.state !== 'read')) return []
  const failed = result !== 'success'
  const error = failed ? run.error || errorOf(task) : null
  return [{ task, run, time: run.start ?? run.end ?? startOf(run), failed, error }]
}

/** The attempts among some of a guest's runs. */
export const attemptsAmong = (runs: Run[], { stoppedByHand }: GuestHistory): Attempt[] =>
  runs.filter((run) => !stoppedByHand.has(run)).flatMap(attemptOf)

/** Whether a task is this plan's job at work. No task names its job, so that is told by its target and its time. */
export function isTaskOf(
  { site, runs, schedules, targets }: Inventory,
  { guest }: GuestHistory,
  plan: Plan,
  task: NodeTask,
): boolean {
  const command = seen(task.log)?.command
  if ((targets.ofTask(task) ?? plan.target) !== plan.target) return false
  // The schedule may have changed since.
  if (command?.scheduled) return true
  if (!schedules.wasDue(plan.job, task)) return false
  if (command) return true
  // With no command line it belongs to the jobs then due, but for one that has a task of its own.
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
  // Only a command line that names the guest, or all guests, shows that a task from before the plan was meant for it.
  const predates = ({ start, log }: NodeTask) =>
    start < (past.absentAt ?? 0) || (start < planAbsentAt && (seen(log)?.command?.selection.kind ?? 'pool') === 'pool')
  const unreached = history.unreached
    .filter((task) => isOwn(task) && !ranElsewhere(task) && !predates(task))
    .map((task) => ({ task, run: null, time: task.start, failed: true, error: errorOf(task) }))
  return [...attemptsAmong(runs, history), ...unreached].sort((a, b) => b.time - a.time)
}
