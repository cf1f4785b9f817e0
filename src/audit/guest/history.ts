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

/** What the nodes' task histories say about one guest, and which parts of them could not be read. */
export interface GuestHistory {
  guest: Guest
  vmidHistory: VmidHistory
  /** Newest first, running tasks included. */
  runs: Run[]
  /** The latest run in a task that has ended. */
  lastRun: Run | undefined
  /** Like `lastRun`, but it may be a run that found no guest with this VMID. That is shown, and is not a failure. */
  lastLogged: Run | undefined
  /** The runs that a person started and then stopped. They do not count as failed attempts. */
  stoppedByHand: Set<Run>
  /** The tasks on the guest's node that may have selected it, and ended before they reached it. */
  unreached: NodeTask[]
  /** The finished tasks that may include the guest, and whose log could not be read in full. */
  lostLogs: NodeTask[]
  /** The task lists that could not be read, on the guest's node and on the node of its last backup. */
  unreadNodes: BlindSpot[]
}

function unreadHistories({ nodes }: Site, names: string[]): BlindSpot[] {
  return names.flatMap((name) => {
    const node = nodes.get(name)
    if (node?.tasks.state === 'read') return []
    return blindSpot(node?.status === 'offline' ? 'node' : 'log', name, node ? readFailuresOf(node.tasks) : [])
  })
}

/** Offline nodes are left out, because they only affect the verdicts of their own guests. */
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
