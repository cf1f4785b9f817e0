import type { BackupTask, Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import { selects } from '../../proxmox/selection.ts'
import { fromWall, MINUTE } from '../../proxmox/time.ts'
import { type TaskOutcome, taskOutcome } from '../../proxmox/upid.ts'
import type { LoggedRun } from '../../proxmox/vzdump-log.ts'
import { EARLY_START } from './schedules.ts'
import type { Site, Target } from './site.ts'

export interface NodeTask extends BackupTask {
  node: string
}

/** One guest's turn in a vzdump task. */
export interface Run {
  vmid: number
  task: NodeTask
  result: TaskOutcome
  /** Null where the log or the node's zone does not tell. */
  start: number | null
  end: number | null
  seconds: number | null
  error: string | null
  /** Null when no log names it. */
  target: Target | null
  /** Null when only the task's status is known. */
  logged: LoggedRun | null
}

/** When the run was over, or the nearest known time. */
export const endOf = (run: Run): number => run.end ?? run.task.end ?? run.start ?? run.task.start
export const startOf = (run: Run): number => run.start ?? run.task.start
export const spans = (run: Run, time: number): boolean => time >= startOf(run) && time <= endOf(run)

function loggedRuns(site: Site, task: NodeTask, zone: string | undefined): Run[] {
  const { command, runs = [] } = seen(task.log) ?? {}
  const target = command ? site.targetOf(command, task.node) : null
  let notBefore = task.start - MINUTE
  const instant = (wall: number | null) =>
    wall === null || zone === undefined ? null : fromWall(wall, zone, notBefore)
  return runs.map((logged) => {
    const start = instant(logged.startWall)
    notBefore = start ?? notBefore
    const end = instant(logged.endWall) ?? (start !== null && logged.seconds !== null ? start + logged.seconds : null)
    return {
      vmid: logged.vmid,
      task,
      result: logged.result,
      start,
      end,
      seconds: logged.seconds,
      error: logged.error ?? null,
      target,
      logged,
    }
  })
}

/** With no usable log, a task of one guest gives that guest its own status and times. */
function runFromStatus(task: NodeTask, logged: Run | undefined): Run | undefined {
  const { vmid, status, start, end } = task
  if (vmid === null || status === null || end === null) return undefined
  const result = taskOutcome(status)
  const logTells = logged
    ? logged.result !== 'undetermined' || task.log.state === 'read'
    : task.log.state === 'read' && result === 'success'
  if (logTells) return undefined
  const error = result === 'failure' ? status : null
  return { vmid, task, result, start, end, seconds: end - start, error, target: logged?.target ?? null, logged: null }
}

/** The backup history of every node, by guest. */
export class Runs {
  readonly tasks: NodeTask[] = []
  readonly #site: Site
  readonly #byVmid: Map<number, Run[]>
  readonly #unread: Map<string, NodeTask[]>
  readonly #running: NodeTask[]
  readonly #failedEarly: NodeTask[]

  constructor(site: Site) {
    this.#site = site
    const runs = [...site.nodes.values()].flatMap(({ name, tasks, zone }) =>
      (seen(tasks)?.backups ?? []).flatMap((listed) => {
        const task = { ...listed, node: name }
        this.tasks.push(task)
        const logged = loggedRuns(site, task, seen(zone))
        const fromStatus = runFromStatus(
          task,
          logged.find(({ vmid }) => vmid === task.vmid),
        )
        return fromStatus ? [fromStatus] : logged
      }),
    )
    // Tasks can wait on each other, so their ends, not their starts, give the order on one node.
    const order = (run: Run) => run.task.end ?? Number.MAX_SAFE_INTEGER
    runs.sort((a, b) => order(b) - order(a) || endOf(b) - endOf(a))
    this.#byVmid = groupBy(runs, ({ vmid }) => vmid)
    this.tasks.sort((a, b) => b.start - a.start)
    const unread = this.tasks.filter(
      ({ status, log, vmid }) => status !== null && log.state !== 'read' && vmid === null,
    )
    this.#unread = groupBy(unread, ({ node }) => node)
    this.#running = this.tasks.filter(({ status }) => status === null)
    this.#failedEarly = this.tasks.filter(
      ({ status, log }) => status !== null && taskOutcome(status) !== 'success' && seen(log)?.runs.length === 0,
    )
  }

  /** Newest first, running tasks included. A run of the other type belongs to an earlier guest with this VMID. */
  of(guest: Guest): Run[] {
    return (this.#byVmid.get(guest.vmid) ?? []).filter(({ logged }) => (logged?.type ?? guest.type) === guest.type)
  }

  /** A task that is still running is not yet an attempt. */
  lastAttempt(guest: Guest): Run | undefined {
    return this.of(guest).find(({ task }) => task.status !== null)
  }

  /** Finished tasks whose log was not read whole, and that may hold an attempt on this guest. */
  unreadTasks(guest: Guest, nodes: string[]): NodeTask[] {
    return nodes
      .flatMap((node) => this.#unread.get(node) ?? [])
      .filter((task) => {
        const ended = seen(task.log)?.runs.some(({ vmid, result }) => vmid === guest.vmid && result !== 'undetermined')
        return !ended && this.#selects(task, guest) !== false
      })
  }

  /** Whether a running task has begun this guest and not ended it, or has yet to reach it. Null if its log does not tell. */
  inProgress(guest: Guest): boolean | null {
    const answers = this.#running.map((task) => {
      const runs = seen(task.log)?.runs ?? []
      const own = runs.find(({ vmid }) => vmid === guest.vmid)
      if (own) return own.result === 'undetermined' && (task.log.state === 'read' || null)
      // Guests are taken in ascending order.
      if (task.node !== guest.node || runs.some(({ vmid, type }) => type !== null && vmid > guest.vmid)) return false
      const selected = this.#selects(task, guest)
      return selected && (task.log.state === 'read' || null)
    })
    return answers.includes(true) || (answers.includes(null) ? null : false)
  }

  /** The error of a task that began on its node when a run was due, and failed before naming any guest. */
  earlyFailure(guest: Guest, due: number): string | null {
    const task = this.#failedEarly.find(
      (early) =>
        early.node === guest.node &&
        Math.abs(early.start - due) <= EARLY_START &&
        this.#selects(early, guest) !== false,
    )
    return task?.status ?? null
  }

  #selects(task: NodeTask, guest: Guest): boolean | null {
    if (task.vmid !== null) return task.vmid === guest.vmid
    const selection = seen(task.log)?.command?.selection
    if (!selection || selection.kind === 'none' || (selection.kind === 'pool' && !this.#site.poolKnown(guest)))
      return null
    return selects(selection, guest)
  }
}
