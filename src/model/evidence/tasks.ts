import { z } from 'zod'
import type { RestoreSource } from '../../proxmox/backup-names.ts'
import type { VzdumpLog } from '../../proxmox/vzdump-log.ts'
import { amount, epoch, GuestType, Keep, mark, Outcome, Selection, text, texts } from '../fields.ts'
import { partOf } from '../part.ts'

const Log = z.object({
  detail: z.number().optional(),
  command: z
    .object({
      selection: Selection,
      storage: text,
      dumpdir: text,
      prunes: z.boolean(),
      keep: Keep.optional(),
      excludePaths: texts.optional(),
      scheduled: mark,
    })
    .nullable(),
  runs: z.array(
    z.object({
      vmid: z.number(),
      type: GuestType.nullable(),
      result: Outcome,
      startWall: epoch.nullable(),
      endWall: epoch.nullable(),
      seconds: amount,
      archive: z.enum(['pbs', 'file', 'stdout']).nullable(),
      snapshotTime: epoch.optional(),
      file: z.string().optional(),
      error: z.string().optional(),
      failedAfterUpload: mark,
      encrypted: mark,
      disks: texts.optional(),
      volumeIds: texts.optional(),
      sizeBytes: z.number().optional(),
      name: z.string().optional(),
      skipped: z.string().optional(),
      withoutData: mark,
    }),
  ),
  error: z.string().optional(),
}) satisfies z.ZodType<VzdumpLog>

const Task = z.object({
  upid: z.string(),
  /** Set only when the task has exactly one guest. */
  vmid: amount,
  user: text,
  start: epoch,
  /** With `status`, null while the task runs. */
  end: epoch.nullable(),
  status: text,
})
export type Task = z.infer<typeof Task>

const BackupTask = Task.extend({ log: partOf(Log) })
export type BackupTask = z.infer<typeof BackupTask>

const Source = z.object({
  kind: z.enum(['snapshot', 'archive']),
  type: GuestType,
  vmid: z.number(),
  time: epoch,
  storage: z.string().optional(),
  store: z.string().optional(),
  namespace: z.string().optional(),
}) satisfies z.ZodType<RestoreSource>

/** `source` is the backup that its log names, or null if it names none. */
const RestoreTask = Task.extend({ source: partOf(Source.nullable()).optional() })
export type RestoreTask = z.infer<typeof RestoreTask>

/** A guest was made or destroyed here, came from another cluster, or left this node. */
const GuestEvent = z.object({ kind: z.enum(['create', 'destroy', 'arrive', 'leave']), vmid: z.number(), time: epoch })
export type GuestEvent = z.infer<typeof GuestEvent>

export const TaskHistory = z.object({
  /** Since when the history has no hole; null when it is empty. */
  horizon: epoch.nullable(),
  backups: z.array(BackupTask),
  restores: z.array(RestoreTask),
  events: z.array(GuestEvent).optional(),
  /** Tasks of other types that were at work during the collection. */
  working: z.array(z.object({ type: z.string(), vmid: amount })).optional(),
})
export type TaskHistory = z.infer<typeof TaskHistory>
