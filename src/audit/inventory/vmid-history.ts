import type { Guest } from '../../model/evidence/pve.ts'
import type { GuestEvent, RestoreTask, TaskHistory } from '../../model/evidence/tasks.ts'
import { groupBy } from '../../model/lists.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import { fromWall } from '../../proxmox/time.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { type BlindSpot, blindSpot } from './blind-spot.ts'
import type { Site } from './site.ts'

type VmidEvent = { vmid: number; time: number; node: string } & (
  | { kind: GuestEvent['kind'] }
  /** A restore of this VMID's own backup, which was made at the time `from`. */
  | { kind: 'restore'; from: number }
  | { kind: 'unknown-restore'; why: BlindSpot }
)

/** One of the guests that have had a VMID. `blindSpot` is set if it may be an earlier guest that was restored. */
interface VmidOwner {
  createdAt: number | null
  blindSpot?: BlindSpot
}

/** Which guest had a VMID, and on which node, over time. */
export interface VmidHistory {
  /** When the current guest was created, if a task or its configuration shows it. */
  createdAt: number | null
  /**
   * Set if a task shows the creation and the guest has never migrated. All its backups are then in that node's history.
   */
  createdOnNodeAt: number | null
  /** Whether the VMID belonged to the current guest at that time. */
  owns(time: number): boolean | BlindSpot
  nodeAt(time: number): string
}

function restoreEvent(task: RestoreTask, node: string, zone: string): VmidEvent[] {
  const { vmid, status, start: time, source } = task
  if (vmid === null || status === null || taskOutcome(status) !== 'success') return []
  // Evidence of format 1 has no restore sources. Its replay reports that once, as `earlier-format`.
  if (!source) return []
  const backup = seen(source)
  if (!backup)
    return [{ kind: 'unknown-restore', vmid, time, node, why: blindSpot('restore', node, readFailuresOf(source)) }]
  if (backup.vmid !== vmid) return [{ kind: 'create', vmid, time, node }]
  return [
    { kind: 'restore', vmid, time, node, from: backup.kind === 'archive' ? fromWall(backup.time, zone) : backup.time },
  ]
}

const eventsOn = (node: string, tasks: TaskHistory | undefined, zone: string): VmidEvent[] => [
  ...(tasks?.events ?? []).map((event) => ({ ...event, node })),
  ...(tasks?.restores ?? []).flatMap((task) => restoreEvent(task, node, zone)),
]

function vmidHistoryOf(guest: Guest, events: VmidEvent[], now: number): VmidHistory {
  const first: VmidOwner = { createdAt: null }
  const timeline: { from: number; owner: VmidOwner; by: VmidEvent['kind'] }[] = []
  const ownerAt = (time: number) => timeline.findLast(({ from }) => from <= time)?.owner ?? first
  function ownerAfter(event: VmidEvent): VmidOwner {
    if (event.kind === 'restore') return ownerAt(Math.min(event.from, event.time))
    if (event.kind !== 'arrive')
      return { createdAt: event.time, blindSpot: event.kind === 'unknown-restore' ? event.why : undefined }
    return timeline.findLast(({ by }) => by !== 'destroy')?.owner ?? first
  }
  const moves = events.filter(({ kind }) => kind === 'leave')
  for (const event of events.filter(({ kind }) => kind !== 'leave'))
    timeline.push({ from: event.time, owner: ownerAfter(event), by: event.kind })

  const current = timeline.at(-1)?.owner ?? first
  const configured = seen(guest.config)?.createdAt ?? 0
  const notBefore = configured <= now ? configured : 0
  const neverMigrated = current.createdAt !== null && moves.every(({ time }) => time < (current.createdAt ?? 0))
  return {
    createdAt: Math.max(current.blindSpot ? 0 : (current.createdAt ?? 0), notBefore) || null,
    createdOnNodeAt: neverMigrated ? current.createdAt : null,
    owns(time) {
      if (time < notBefore) return false
      if (ownerAt(time) === current) return true
      return current.blindSpot && time < (current.createdAt ?? 0) ? current.blindSpot : false
    },
    nodeAt: (time) => moves.find((move) => move.time > time)?.node ?? guest.node,
  }
}

/** Returns a function that gives a guest's VMID history, from the tasks of all nodes, including removed nodes. */
export function vmidHistoriesOf(site: Site): (guest: Guest) => VmidHistory {
  const { pve, timeZone } = site.evidence
  const events = [
    ...[...site.nodes.values()].flatMap(({ name, tasks, zone }) => eventsOn(name, seen(tasks), seen(zone) ?? timeZone)),
    ...(pve.absentNodes ?? []).flatMap(({ name, tasks, zone }) => eventsOn(name, tasks, zone ?? timeZone)),
  ]
  // If a deletion and a creation have the same second, the deletion came first.
  events.sort((a, b) => a.time - b.time || Number(b.kind === 'destroy') - Number(a.kind === 'destroy'))
  const byVmid = groupBy(events, ({ vmid }) => vmid)
  return (guest) => vmidHistoryOf(guest, byVmid.get(guest.vmid) ?? [], site.now)
}
