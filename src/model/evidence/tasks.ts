import { z } from 'zod'
import type { RestoreSource } from '../../proxmox/backup-names.ts'
import { CONSISTENCIES, type VzdumpLog } from '../../proxmox/vzdump-log.ts'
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
      consistency: z.enum(CONSISTENCIES).optional(),
      wasStopped: mark,
      freezeError: z.string().optional(),
      freezeSkipped: z.enum(['agent-silent', 'disabled']).optional(),
      byProvider: mark,
    }),
  ),
  error: z.string().optional(),
  prunedBy: Keep.optional(),
}) satisfies z.ZodType<VzdumpLog>

const Task = z.object({
  upid: z.string(),
  /** Set only when the task has exactly one guest. */
  vmid: amount,
  user: text,
  start: epoch,
  /** `end` and `status` are null while the task is running. */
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

/** `source` is the backup that its log names, or null if it names none. `error` is the log's own, if it failed. */
const RestoreTask = Task.extend({ source: partOf(Source.nullable()).optional(), error: z.string().optional() })
export type RestoreTask = z.infer<typeof RestoreTask>

/** A guest was made or destroyed here, came from another cluster, or left this node. */
const GuestEvent = z.object({ kind: z.enum(['create', 'destroy', 'arrive', 'leave']), vmid: z.number(), time: epoch })
export type GuestEvent = z.infer<typeof GuestEvent>

/**
 * For each guest, the time of the last task that could have changed it, and of the last that could have renamed its
 * volumes.
 */
const Activity = z.object({
  /** The record is complete from this time on. */
  since: epoch,
  guests: z.array(z.object({ vmid: z.number(), changedAt: epoch, movedAt: epoch.optional() })),
})
export type Activity = z.infer<typeof Activity>

/** A task by which someone removed or pruned backups. `vmid` is null when it was for a whole storage. */
const Deletion = z.object({ storage: z.string(), vmid: amount, user: text, time: epoch })
export type Deletion = z.infer<typeof Deletion>

export const TaskHistory = z.object({
  /** The history is complete from this time on. Null when it is empty. */
  horizon: epoch.nullable(),
  backups: z.array(BackupTask),
  restores: z.array(RestoreTask),
  events: z.array(GuestEvent).optional(),
  activity: Activity.optional(),
  deletions: z.array(Deletion).optional(),
  /** Tasks other than backups that were running during the collection. */
  working: z.array(z.object({ type: z.string(), vmid: amount })).optional(),
})
export type TaskHistory = z.infer<typeof TaskHistory>
