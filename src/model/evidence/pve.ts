import { z } from 'zod'
import type { VzdumpLog } from '../../proxmox/vzdump-log.ts'
import {
  amount,
  epoch,
  GuestType,
  Keep,
  Outcome,
  Selection,
  TlsMode,
  text,
  texts,
  truth,
  Volume,
  Zone,
} from '../fields.ts'
import { partOf } from '../part.ts'

export const Usage = z.object({
  cpuRatio: amount,
  cpuCount: amount,
  memoryBytes: amount,
  memoryTotalBytes: amount,
  diskBytes: amount,
  diskTotalBytes: amount,
  uptimeSeconds: amount,
  netInBytes: amount,
  netOutBytes: amount,
  diskReadBytes: amount,
  diskWrittenBytes: amount,
})
export type Usage = z.infer<typeof Usage>

const GuestConfig = z.object({
  name: text,
  notes: text,
  template: z.boolean(),
  onBoot: z.boolean(),
  volumes: z.array(Volume),
  addresses: texts,
})
export type GuestConfig = z.infer<typeof GuestConfig>

const Guest = z.object({
  vmid: z.number(),
  type: GuestType,
  node: z.string(),
  /** With `template`, unknown while the node sends no statistics. */
  name: text,
  template: truth,
  status: z.string(),
  pool: text,
  tags: texts,
  lock: text,
  haState: text,
  usage: Usage,
  config: partOf(GuestConfig),
})
export type Guest = z.infer<typeof Guest>

const Storage = z.object({
  id: z.string(),
  type: z.string(),
  enabled: z.boolean(),
  content: texts,
  /** Null means every node. */
  nodes: texts.nullable(),
  keep: Keep.nullable(),
  pbs: z
    .object({
      host: z.string(),
      port: z.number(),
      fingerprint: text,
      datastore: z.string(),
      namespace: z.string(),
      username: text,
    })
    .nullable(),
})
export type Storage = z.infer<typeof Storage>

const Job = z.object({
  id: z.string(),
  enabled: z.boolean(),
  selection: Selection,
  node: text,
  schedule: text,
  storage: text,
  dumpdir: text,
  mode: text,
  keep: Keep.nullable(),
  prunes: truth,
})
export type Job = z.infer<typeof Job>

const mark = z.literal(true).optional()
const Log = z.object({
  command: z.object({ selection: Selection, storage: text, dumpdir: text, prunes: z.boolean() }).nullable(),
  runs: z.array(
    z.object({
      vmid: z.number(),
      type: GuestType.nullable(),
      result: Outcome,
      startWall: epoch.nullable(),
      endWall: epoch.nullable(),
      seconds: amount,
      archive: z.enum(['pbs', 'file', 'stdout']).nullable(),
      error: z.string().optional(),
      failedAfterUpload: mark,
      encrypted: mark,
      withoutData: mark,
    }),
  ),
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

const TaskHistory = z.object({
  /** Since when the history has no hole; null when it is empty. */
  horizon: epoch.nullable(),
  backups: z.array(BackupTask),
  restores: z.array(Task),
})
export type TaskHistory = z.infer<typeof TaskHistory>

const NodeRow = z.object({ name: z.string(), status: z.string(), usage: Usage })
export type NodeRow = z.infer<typeof NodeRow>

const VzdumpDefaults = z.object({ storage: text, dumpdir: text, mode: text, keep: Keep, prunes: z.boolean() })
export type VzdumpDefaults = z.infer<typeof VzdumpDefaults>

const PveNode = NodeRow.extend({
  zone: partOf(Zone),
  tasks: partOf(TaskHistory),
  /** Where a backup that names no target goes. Null when no job or log leaves it out. */
  defaultTarget: partOf(VzdumpDefaults).nullable(),
  /** vzdump.conf's mode and retention. Null when no job leaves them out. */
  defaults: partOf(VzdumpDefaults).nullable(),
})
export type PveNode = z.infer<typeof PveNode>

const PveVersion = z.object({ version: z.string(), release: text, repoid: text })
export const Permissions = z.record(z.string(), z.record(z.string(), z.boolean()))

export const PveEvidence = z.object({
  address: z.string(),
  tls: TlsMode,
  version: partOf(PveVersion),
  permissions: partOf(Permissions),
  /** Whether a guest with no `pool` is known to be in none. */
  poolsVisible: z.boolean(),
  guests: partOf(z.array(Guest)),
  storages: partOf(z.array(Storage)),
  pools: partOf(texts),
  jobs: partOf(z.array(Job)),
  nodes: partOf(z.array(PveNode)),
})
export type PveEvidence = z.infer<typeof PveEvidence>
