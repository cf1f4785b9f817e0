import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import { selects } from '../../proxmox/selection.ts'
import { fromWall, MINUTE } from '../../proxmox/time.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { endOf, errorOf, type Run, succeeded } from './runs.ts'
import type { NodeTask, Site } from './site.ts'
import type { Targets } from './targets/index.ts'
import type { Target } from './targets/target.ts'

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

/** If a task was for a single guest and its log is unusable, the run takes the task's own status and times. */
function runFromStatus(task: NodeTask, target: Target | null, logged: Run | undefined): Run | undefined {
  const { vmid, status, start, end } = task
  if (vmid === null || status === null || end === null) return undefined
  const result = seen(task.log)?.error ? 'failure' : taskOutcome(status)
  const logHasResult = logged
    ? logged.result !== 'undetermined' || task.log.state === 'read'
    : task.log.state === 'read' && result === 'success'
  if (logHasResult) return undefined
  const error = result === 'failure' ? errorOf(task) : null
  return { vmid, task, result, start, end, seconds: end - start, error, target, logged: null }
}

/** A vzdump to standard output leaves no backup on any storage. */
const isBackupAttempt = ({ logged }: Run) => logged?.archive !== 'stdout'

/** The backup history of every node, by guest. */
export class Runs {
  /** The tasks that ended before they had processed all their guests. */
  readonly cutShort: NodeTask[]
  readonly running: NodeTask[]
  /** The tasks whose log could not be read in full. */
  readonly unread: NodeTask[]
  readonly #site: Site
  readonly #byVmid: Map<number, Run[]>

  constructor(site: Site, targets: Targets) {
    this.#site = site
    const runs = site.tasks.flatMap((task) => {
      const target = targets.ofTask(task)
      const logged = loggedRuns(task, target, seen(site.nodes.get(task.node)?.zone))
      const fromStatus = runFromStatus(
        task,
        target,
        logged.find(({ vmid }) => vmid === task.vmid),
      )
      return fromStatus ? [fromStatus] : logged
    })
    // A task can start and then wait for another, so the end times give the real order on a node.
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

  /**
   * A guest's runs, newest first, including running tasks. A run of the other guest type belongs to an earlier guest
   * with this VMID.
   */
  under(guest: Guest): Run[] {
    return (this.#byVmid.get(guest.vmid) ?? []).filter(({ logged }) => (logged?.type ?? guest.type) === guest.type)
  }

  /** Whether a task selected the guest. Null if its log does not say. */
  selects(task: NodeTask, guest: Guest): boolean | null {
    if (task.vmid !== null) return task.vmid === guest.vmid
    const selection = seen(task.log)?.command?.selection
    if (!selection || selection.kind === 'none' || (selection.kind === 'pool' && !this.#site.poolKnown(guest)))
      return null
    return selects(selection, guest)
  }

  /** Whether a task's log ends before this guest. vzdump processes guests in ascending VMID order. */
  isYetToReach(task: NodeTask, guest: Guest): boolean {
    const runs = seen(task.log)?.runs ?? []
    return !runs.some(({ vmid, type }) => vmid === guest.vmid || (type !== null && vmid > guest.vmid))
  }
}
