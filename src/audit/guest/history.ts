import type { Guest } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import { wasStopped } from '../../proxmox/vzdump-errors.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { foundNoGuest, type Run, startOf } from '../inventory/runs.ts'
import type { NodeTask, Site } from '../inventory/site.ts'
import type { VmidHistory } from '../inventory/vmid-history.ts'
import { startedByPerson } from './manual-runs.ts'

/** What the task histories tell of one guest, beside what they could not. */
export interface GuestHistory {
  guest: Guest
  vmidHistory: VmidHistory
  /** Newest first, running tasks included. */
  runs: Run[]
  /** The newest in a task that has ended. */
  lastRun: Run | undefined
  /** The same, counting a run that found its VMID free, which is shown and not held against it. */
  lastLogged: Run | undefined
  /** Those that a person started and then stopped, which are no failed attempts. */
  stoppedByHand: Set<Run>
  /** Tasks on its node that were cut short before its turn, and may have selected it. */
  unreached: NodeTask[]
  /** Finished tasks whose log was not read whole, and that may hold a run of it. */
  lostLogs: NodeTask[]
  /** The lists of tasks that could not be read, on its own node and on the one that last saved it. */
  unreadNodes: BlindSpot[]
}

function unreadHistories({ nodes }: Site, names: string[]): BlindSpot[] {
  return names.flatMap((name) => {
    const node = nodes.get(name)
    if (node?.tasks.state === 'read') return []
    return blindSpot(node?.status === 'offline' ? 'node' : 'log', name, node ? readFailuresOf(node.tasks) : [])
  })
}

/** An offline node clouds only its own guests, so it is left out. */
export function unreadOnlineHistories(site: Site): BlindSpot[] {
  const online = [...site.nodes.values()].filter(({ status }) => status !== 'offline').map(({ name }) => name)
  return unreadHistories(site, online)
}

export function guestHistoryOf(inventory: Inventory, guest: Guest): GuestHistory {
  const { site, runs: all, vmidHistoryOf } = inventory
  const vmidHistory = vmidHistoryOf(guest)
  const logged = all.under(guest).filter((run) => vmidHistory.owns(run.start ?? run.end ?? startOf(run)) !== false)
  const runs = logged.filter((run) => !foundNoGuest(run))
  const lastRun = runs.find(({ task }) => task.status !== null)
  const nodes = unique([guest.node, lastRun?.task.node ?? guest.node])
  const isStopped = ({ result, error, task }: Run) => result !== 'success' && wasStopped(error ?? task.status)
  const mayConcern = (task: NodeTask) => task.vmid === null && all.selects(task, guest) !== false
  const hasEnding = ({ log }: NodeTask) =>
    seen(log)?.runs.some(({ vmid, result }) => vmid === guest.vmid && result !== 'undetermined')
  return {
    guest,
    vmidHistory,
    runs,
    lastRun,
    lastLogged: logged.find(({ task }) => task.status !== null),
    stoppedByHand: new Set(runs.filter((run) => isStopped(run) && startedByPerson(inventory, guest, run))),
    unreached: all.cutShort.filter(
      (task) =>
        task.node === vmidHistory.nodeAt(task.start) &&
        mayConcern(task) &&
        all.isYetToReach(task, guest) &&
        vmidHistory.owns(task.start) !== false,
    ),
    lostLogs: all.unread.filter(
      (task) =>
        task.end !== null &&
        (nodes.includes(task.node) || task.node === vmidHistory.nodeAt(task.start)) &&
        mayConcern(task) &&
        !hasEnding(task) &&
        vmidHistory.owns(task.end) !== false,
    ),
    unreadNodes: unreadHistories(site, nodes),
  }
}
