import { groupBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { RestoreSource } from '../../proxmox/backup-names.ts'
import { guestId } from '../../proxmox/ids.ts'
import { fromWall } from '../../proxmox/time.ts'
import { type TaskOutcome, taskOutcome } from '../../proxmox/upid.ts'
import { wasStopped } from '../../proxmox/vzdump-errors.ts'
import type { Site } from './site.ts'

/**
 * A restore task. `onto` is the VMID that it wrote to. `source` is the backup that it read, if the log names it, with
 * its time in Unix seconds.
 */
export interface Restore {
  node: string
  onto: number | null
  user: string | null
  start: number
  seconds: number | null
  result: TaskOutcome
  error: string | null
  source: RestoreSource | null
}

export interface Restores {
  all: Restore[]
  /** By the `guestId` of their source. */
  bySource: Map<string | null, Restore[]>
}

/** The restore tasks of all nodes, including removed nodes, newest first. */
export function restoresOf({ nodes, evidence }: Site): Restores {
  const histories = [
    ...[...nodes.values()].map(({ name, tasks, zone }) => ({ name, tasks: seen(tasks), zone: seen(zone) })),
    ...(evidence.pve.absentNodes ?? []),
  ]
  const all = histories
    .flatMap(({ name, tasks, zone }) =>
      (tasks?.restores ?? []).map(({ vmid, user, start, end, status, source, error }): Restore => {
        const result = status === null || wasStopped(status) ? 'undetermined' : taskOutcome(status)
        const backup = seen(source)
        const time = backup?.kind === 'archive' ? fromWall(backup.time, zone ?? evidence.timeZone) : backup?.time
        return {
          node: name,
          onto: vmid,
          user,
          start,
          result,
          seconds: result === 'success' && end !== null ? end - start : null,
          error: result === 'success' ? null : (error ?? status),
          source: backup && time !== undefined ? { ...backup, time } : null,
        }
      }),
    )
    .sort((a, b) => b.start - a.start)
  return { all, bySource: groupBy(all, ({ source }) => source && guestId(source)) }
}
