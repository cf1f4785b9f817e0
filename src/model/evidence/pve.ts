import { z } from 'zod'
import {
  amount,
  epoch,
  GuestType,
  HostZone,
  Keep,
  mark,
  Selection,
  TlsMode,
  text,
  texts,
  truth,
  Volume,
} from '../fields.ts'
import { partOf } from '../part.ts'
import { TaskHistory } from './tasks.ts'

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
  /** From a VM's `meta` option. Clones and restores copy it, so it may be earlier than the real creation. */
  createdAt: epoch.nullable().optional(),
  pciDevices: texts.optional(),
  /** Whether the QEMU guest agent is enabled. */
  agent: mark,
})
export type GuestConfig = z.infer<typeof GuestConfig>

const Guest = z.object({
  vmid: z.number(),
  type: GuestType,
  node: z.string(),
  /** `name` and `template` are null while the node sends no statistics. */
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
  shared: z.boolean().optional(),
  /** File storages only: the folder of the archives, and the network share behind it. */
  folder: text.optional(),
  share: text.optional(),
  pbs: z
    .object({
      host: z.string(),
      port: z.number(),
      fingerprint: text,
      datastore: z.string(),
      namespace: z.string(),
      username: text,
      /** Null with no encryption key. A key that was imported without its fingerprint shows none. */
      key: z.object({ fingerprint: text }).nullable().optional(),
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
  comment: text.optional(),
  hook: z.boolean().optional(),
  excludePaths: texts.optional(),
  /** Its backups are marked as protected, so no prune removes them. */
  protects: mark,
  /** Its other options that shape a run, as vzdump takes them on its command line. */
  options: z.record(z.string(), z.string()).optional(),
})
export type Job = z.infer<typeof Job>

const NodeRow = z.object({ name: z.string(), status: z.string(), usage: Usage })
export type NodeRow = z.infer<typeof NodeRow>

const VzdumpDefaults = z.object({
  storage: text,
  dumpdir: text,
  mode: text,
  keep: Keep,
  prunes: z.boolean(),
  hook: z.boolean().optional(),
  excludePaths: texts.optional(),
})
export type VzdumpDefaults = z.infer<typeof VzdumpDefaults>

const PveNode = NodeRow.extend({
  zone: partOf(HostZone),
  /** The configured zone, set only if the node's clock does not follow it. `zone` is then the clock's offset. */
  zoneNamed: z.string().optional(),
  /** What its clock said during the collection. */
  clockTime: epoch.nullable().optional(),
  tasks: partOf(TaskHistory),
  /** Where a backup goes if it names no storage. Null if every job and every logged command names one. */
  defaultTarget: partOf(VzdumpDefaults).nullable(),
  /** The rest of vzdump.conf. Null when it was not asked for. */
  defaults: partOf(VzdumpDefaults).nullable(),
})
export type PveNode = z.infer<typeof PveNode>

/** What earlier reports kept of a node that was removed, or whose tasks could not be listed tonight. */
const AbsentNode = z.object({
  name: z.string(),
  zone: HostZone.nullable(),
  listedAt: epoch,
  /** The first report that found it gone. */
  removedAt: epoch.nullable(),
  tasks: TaskHistory,
})
export type AbsentNode = z.infer<typeof AbsentNode>

const Archive = z.object({ volid: z.string(), type: GuestType, vmid: z.number(), time: epoch, renamed: mark })
export type Archive = z.infer<typeof Archive>

/** A file storage as one node sees it. */
const ArchiveListing = z.object({ storage: z.string(), node: z.string(), content: partOf(z.array(Archive)) })
export type ArchiveListing = z.infer<typeof ArchiveListing>

const PveVersion = z.object({ version: z.string(), release: text, repoid: text })
export const Permissions = z.record(z.string(), z.record(z.string(), z.boolean()))

export const PveEvidence = z.object({
  address: z.string(),
  tls: TlsMode,
  version: partOf(PveVersion),
  permissions: partOf(Permissions),
  /** Whether the token can see every pool, so that a guest without `pool` really is in none. */
  poolsVisible: z.boolean(),
  guests: partOf(z.array(Guest)),
  storages: partOf(z.array(Storage)),
  pools: partOf(texts),
  jobs: partOf(z.array(Job)),
  nodes: partOf(z.array(PveNode)),
  absentNodes: z.array(AbsentNode).optional(),
  archives: z.array(ArchiveListing).optional(),
})
export type PveEvidence = z.infer<typeof PveEvidence>
