import type { Guest } from '../../model/evidence/pve.ts'
import type { GuestEvent, RestoreTask, TaskHistory } from '../../model/evidence/tasks.ts'
import { groupBy } from '../../model/lists.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import { fromWall } from '../../proxmox/time.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { type Doubt, doubt } from './blind-spot.ts'
import type { Site } from './site.ts'

type Step = { vmid: number; time: number; node: string } & (
  | { kind: GuestEvent['kind'] }
  /** `from` is the time of this VMID's own backup that was restored. */
  | { kind: 'restore'; from: number }
  | { kind: 'unknown-restore'; why: Doubt }
)

/** One of the guests that have held a VMID. `doubt` is set if it may be an earlier one, brought back. */
interface Holder {
  born: number | null
  doubt?: Doubt
}

/** Which guest a VMID stood for, and where it was, over time. */
export interface Life {
  /** When it was made, where a task or its configuration tells. */
  born: number | null
  /** The same where a task tells, and it has never left its node: every backup of it is then in that node's history. */
  bornInPlace: number | null
  /** Whether what was done under its VMID at a time was done to this guest. */
  owns(time: number): boolean | Doubt
  nodeAt(time: number): string
}

function restoreStep(task: RestoreTask, node: string, zone: string): Step[] {
  const { vmid, status, start: time, source } = task
  if (vmid === null || status === null || taskOutcome(status) !== 'success') return []
  // Format 1 tells nothing of who held a VMID, which its replay says once for all guests.
  if (!source) return []
  const backup = seen(source)
  if (!backup)
    return [{ kind: 'unknown-restore', vmid, time, node, why: doubt('restore', node, readFailuresOf(source)) }]
  if (backup.vmid !== vmid) return [{ kind: 'create', vmid, time, node }]
  return [
    { kind: 'restore', vmid, time, node, from: backup.kind === 'archive' ? fromWall(backup.time, zone) : backup.time },
  ]
}

const stepsOn = (node: string, tasks: TaskHistory | undefined, zone: string): Step[] => [
  ...(tasks?.events ?? []).map((event) => ({ ...event, node })),
  ...(tasks?.restores ?? []).flatMap((task) => restoreStep(task, node, zone)),
]

function lifeOf(guest: Guest, steps: Step[], now: number): Life {
  const first: Holder = { born: null }
  const timeline: { from: number; holder: Holder; by: Step['kind'] }[] = []
  const holderAt = (time: number) => timeline.findLast(({ from }) => from <= time)?.holder ?? first
  function holderAfter(step: Step): Holder {
    if (step.kind === 'restore') return holderAt(Math.min(step.from, step.time))
    if (step.kind !== 'arrive')
      return { born: step.time, doubt: step.kind === 'unknown-restore' ? step.why : undefined }
    return timeline.findLast(({ by }) => by !== 'destroy')?.holder ?? first
  }
  const moves = steps.filter(({ kind }) => kind === 'leave')
  for (const step of steps.filter(({ kind }) => kind !== 'leave'))
    timeline.push({ from: step.time, holder: holderAfter(step), by: step.kind })

  const current = timeline.at(-1)?.holder ?? first
  const configured = seen(guest.config)?.createdAt ?? 0
  const notBefore = configured <= now ? configured : 0
  const stayed = current.born !== null && moves.every(({ time }) => time < (current.born ?? 0))
  return {
    born: Math.max(current.doubt ? 0 : (current.born ?? 0), notBefore) || null,
    bornInPlace: stayed ? current.born : null,
    owns(time) {
      if (time < notBefore) return false
      if (holderAt(time) === current) return true
      return current.doubt && time < (current.born ?? 0) ? current.doubt : false
    },
    nodeAt: (time) => moves.find((move) => move.time > time)?.node ?? guest.node,
  }
}

/** Gives each guest's life, from the tasks of every node, gone ones included. */
export function livesOf(site: Site): (guest: Guest) => Life {
  const { pve, timeZone } = site.evidence
  const steps = [
    ...[...site.nodes.values()].flatMap(({ name, tasks, zone }) => stepsOn(name, seen(tasks), seen(zone) ?? timeZone)),
    ...(pve.absentNodes ?? []).flatMap(({ name, tasks, zone }) => stepsOn(name, tasks, zone ?? timeZone)),
  ]
  // Within one second, a guest is destroyed before the next one is made.
  steps.sort((a, b) => a.time - b.time || Number(b.kind === 'destroy') - Number(a.kind === 'destroy'))
  const byVmid = groupBy(steps, ({ vmid }) => vmid)
  return (guest) => lifeOf(guest, byVmid.get(guest.vmid) ?? [], site.now)
}
