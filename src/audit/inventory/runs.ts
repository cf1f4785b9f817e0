import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import { selects } from '../../proxmox/selection.ts'
import { fromWall, MINUTE } from '../../proxmox/time.ts'
import { type TaskOutcome, taskOutcome } from '../../proxmox/upid.ts'
import type { LoggedRun } from '../../proxmox/vzdump-log.ts'
import { type Doubt, doubt, upTo } from './blind-spot.ts'
import type { NodeTask, Site } from './site.ts'
import type { Targets } from './targets/index.ts'
import type { Target } from './targets/target.ts'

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

/** A backup's time is taken just before its start line is written. */
export const NAMING_LAG = 2

/** Its backup was complete, whatever failed after. */
export const leftBackup = ({ result, logged }: Run): boolean =>
  result === 'success' || Boolean(logged?.failedAfterUpload)

export const mayHaveWritten = ({ result, logged }: Run): boolean =>
  result !== 'failure' || Boolean(logged?.failedAfterUpload)

export const succeeded = ({ status }: NodeTask): boolean => status !== null && taskOutcome(status) === 'success'

/** After a lock time-out the status is only "unexpected status", and the log has the cause. */
export const errorOf = ({ log, status }: NodeTask): string | null => seen(log)?.error ?? status

export const lostLog = (task: NodeTask): Doubt =>
  upTo(task.end ?? Number.POSITIVE_INFINITY, doubt('log', task.node, readFailuresOf(task.log)))

function loggedRuns(task: NodeTask, target: Target | null, zone: string | undefined): Run[] {
  let notBefore = task.start - MINUTE
  const instant = (wall: number | null) =>
    wall === null || zone === undefined ? null : fromWall(wall, zone, notBefore)
  return (seen(task.log)?.runs ?? []).map((logged) => {
    const { vmid, result, seconds, error = null } = logged
    const start = instant(logged.startWall)
    notBefore = start ?? notBefore
    const end = instant(logged.endWall) ?? (start !== null && seconds !== null ? start + seconds : null)
    return { vmid, task, result, start, end, seconds, error, target, logged }
  })
}

/** With no usable log, a task of one guest gives that guest its own status and times. */
function runFromStatus(task: NodeTask, target: Target | null, logged: Run | undefined): Run | undefined {
  const { vmid, status, start, end } = task
  if (vmid === null || status === null || end === null) return undefined
  const result = seen(task.log)?.error ? 'failure' : taskOutcome(status)
  const logTells = logged
    ? logged.result !== 'undetermined' || task.log.state === 'read'
    : task.log.state === 'read' && result === 'success'
  if (logTells) return undefined
  const error = result === 'failure' ? errorOf(task) : null
  return { vmid, task, result, start, end, seconds: end - start, error, target, logged: null }
}

/** A stream to a pipe leaves no backup here. */
const isBackupAttempt = ({ logged }: Run) => logged?.archive !== 'stdout'

/** The VMID was free at the time, so there was no guest to save. */
export const foundNoGuest = ({ error }: Run): boolean => error?.startsWith('unable to find VM') ?? false

/** The backup history of every node, by guest. */
export class Runs {
  /** Tasks that ended before they had been through their guests. */
  readonly cutShort: NodeTask[]
  readonly running: NodeTask[]
  /** Tasks whose log was not read whole. */
  readonly unread: NodeTask[]
  readonly #site: Site
  readonly #targets: Targets
  readonly #byVmid: Map<number, Run[]>

  constructor(site: Site, targets: Targets) {
    this.#site = site
    this.#targets = targets
    const runs = site.tasks.flatMap((task) => {
      const target = this.targetOf(task)
      const logged = loggedRuns(task, target, seen(site.nodes.get(task.node)?.zone))
      const fromStatus = runFromStatus(
        task,
        target,
        logged.find(({ vmid }) => vmid === task.vmid),
      )
      return fromStatus ? [fromStatus] : logged
    })
    // Tasks can wait on each other, so their ends, not their starts, give the order on one node.
    const order = (run: Run) => run.task.end ?? Number.MAX_SAFE_INTEGER
    runs.sort((a, b) => order(b) - order(a) || endOf(b) - endOf(a))
    this.#byVmid = groupBy(runs.filter(isBackupAttempt), ({ vmid }) => vmid)
    this.running = site.tasks.filter(({ status }) => status === null)
    this.unread = site.tasks.filter(({ log }) => log.state !== 'read')
    this.cutShort = site.tasks.filter(
      (task) =>
        task.status !== null &&
        task.log.state === 'read' &&
        !succeeded(task) &&
        !/^job errors$| job-end'/.test(task.status),
    )
  }

  /** Newest first, running tasks included. A run of the other type belongs to an earlier guest with this VMID. */
  under(guest: Guest): Run[] {
    return (this.#byVmid.get(guest.vmid) ?? []).filter(({ logged }) => (logged?.type ?? guest.type) === guest.type)
  }

  /** Its command's target. A task that failed before logging its command may name the storage in its error. */
  targetOf(task: NodeTask): Target | null {
    const command = seen(task.log)?.command
    if (command) return this.#targets.destination(command, task.node).target
    const storage = /^could not (?:activate storage|get storage information for) '([^']+)'/.exec(task.status ?? '')?.[1]
    return storage ? this.#targets.storage(storage).target : null
  }

  /** Null if its log does not tell. */
  selects(task: NodeTask, guest: Guest): boolean | null {
    if (task.vmid !== null) return task.vmid === guest.vmid
    const selection = seen(task.log)?.command?.selection
    if (!selection || selection.kind === 'none' || (selection.kind === 'pool' && !this.#site.poolKnown(guest)))
      return null
    return selects(selection, guest)
  }

  /** Whether a task's log stops before this guest's turn. Guests are taken in ascending order. */
  isYetToReach(task: NodeTask, guest: Guest): boolean {
    const runs = seen(task.log)?.runs ?? []
    return !runs.some(({ vmid, type }) => vmid === guest.vmid || (type !== null && vmid > guest.vmid))
  }
}
