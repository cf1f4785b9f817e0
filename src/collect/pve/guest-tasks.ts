import type { Activity, Deletion, Task } from '../../model/evidence/tasks.ts'
import { groupBy } from '../../model/lists.ts'
import { taskOutcome } from '../../proxmox/upid.ts'

/**
 * A task with its type and PVE's id: `100`, `100@local`, or `100-scsi0>101-scsi1` for a disk that moves to another
 * guest.
 */
export interface TypedTask {
  type: string
  id: string | null
  task: Task
}

export const CONSOLES = /^(vnc|term|spice)(proxy|shell)$/
const DELETING = ['imgdel', 'prunebackups']
/** These tasks have a guest's VMID, but do not change the guest. */
const READING = ['vzdump', 'qmclone', 'vzclone', ...DELETING]
/** These tasks can give a guest's volumes new ids. */
const RENAMING = ['qmmove', 'qmigrate', 'qmtunnel', 'qmrestore', 'qmtemplate']

type GuestActivity = Activity['guests'][number]

function activityIn({ type, id, task }: TypedTask): GuestActivity[] {
  if (READING.includes(type) || CONSOLES.test(type)) return []
  const changedAt = task.end ?? task.start
  const movedDisk = /^(\d{1,9})-\w+>(\d{1,9})-\w+$/.exec(id ?? '')
  if (movedDisk) return movedDisk.slice(1).map((vmid) => ({ vmid: Number(vmid), changedAt }))
  if (task.vmid === null) return []
  const renames = RENAMING.includes(type) && (task.status === null || taskOutcome(task.status) !== 'failure')
  return [{ vmid: task.vmid, changedAt, ...(renames && { movedAt: changedAt }) }]
}

/** One row for each guest, with its latest times. */
export function latestActivity(all: GuestActivity[]): GuestActivity[] {
  return [...groupBy(all, ({ vmid }) => vmid)].map(([vmid, own]) => {
    const latest = (key: 'changedAt' | 'movedAt') => own.reduce((time, row) => Math.max(time, row[key] ?? 0), 0)
    return { vmid, changedAt: latest('changedAt'), ...(latest('movedAt') > 0 && { movedAt: latest('movedAt') }) }
  })
}

export const activityOf = (rows: TypedTask[], since: number): Activity => ({
  since,
  guests: latestActivity(rows.flatMap(activityIn)),
})

export function deletionsIn(rows: TypedTask[]): Deletion[] {
  return rows.flatMap(({ type, id, task }) => {
    const [, vmid, storage] = DELETING.includes(type) ? (/^(?:(\d{1,9})@)?(.+)$/.exec(id ?? '') ?? []) : []
    return storage ? { storage, vmid: vmid ? Number(vmid) : null, user: task.user, time: task.start } : []
  })
}
