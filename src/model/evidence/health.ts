import { z } from 'zod'
import { amount, epoch, text, texts, truth } from '../fields.ts'
import { partOf } from '../part.ts'

const Space = z.object({ totalBytes: amount, usedBytes: amount, freeBytes: amount })

export const HostStatus = z.object({
  version: text,
  kernel: text,
  uptimeSeconds: amount,
  load: z.array(z.number()),
  cpuRatio: amount,
  cpuCount: amount,
  memory: Space,
  swap: Space,
  root: Space,
  ksmBytes: amount,
  bootMode: text,
  secureBoot: truth,
})
export type HostStatus = z.infer<typeof HostStatus>

/** Ratios from 0 to 1; null is a gap in the server's history. */
export const Load = z.object({ cpu: amount, memory: amount, ioWait: amount })
const LoadSample = Load.extend({ time: epoch })
export type LoadSample = z.infer<typeof LoadSample>

export const Disk = z.object({
  path: z.string(),
  type: text,
  model: text,
  serial: text,
  sizeBytes: amount,
  use: text,
  healthy: truth,
  lifePercent: amount,
  osds: texts,
})
export type Disk = z.infer<typeof Disk>

/** One line of the device tree. Headings such as `spares` have no state, and spares no counters. */
export const Vdev = z.object({
  name: z.string(),
  depth: z.number(),
  state: text,
  read: amount,
  write: amount,
  checksum: amount,
})
export type Vdev = z.infer<typeof Vdev>

const PoolStatus = z.object({
  state: text,
  scan: z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('scrubbed'), endWall: epoch }),
    z.object({ kind: z.enum(['never', 'scrubbing', 'resilver', 'unknown']) }),
  ]),
  dataErrors: amount,
  vdevs: z.array(Vdev),
})
export type PoolStatus = z.infer<typeof PoolStatus>

const Pool = z.object({
  name: z.string(),
  health: z.string(),
  sizeBytes: amount,
  allocatedBytes: amount,
  freeBytes: amount,
  fragmentationPercent: amount,
  status: partOf(PoolStatus),
})
export type Pool = z.infer<typeof Pool>

const Dataset = z.object({
  name: z.string(),
  type: z.enum(['filesystem', 'volume']),
  usedBytes: amount,
  snapshotBytes: amount,
  snapshots: z.number(),
  oldest: epoch.nullable(),
  newest: epoch.nullable(),
  /** Leaves out a template's `__base__`, which is meant to stay. */
  oldestRemovable: epoch.nullable(),
})
export type Dataset = z.infer<typeof Dataset>

export const Subscription = z.object({ status: z.string(), level: text, nextDue: text })

const HostHealth = z.object({
  name: z.string(),
  status: partOf(HostStatus),
  load: partOf(z.array(LoadSample)),
  disks: partOf(z.array(Disk)),
  pools: partOf(z.array(Pool)),
  subscription: partOf(Subscription),
  updates: partOf(texts),
  /** Null where ZFS is not installed. */
  zfsVersion: partOf(text).optional(),
})
export type HostHealth = z.infer<typeof HostHealth>

export const NodeStorage = z.object({
  id: z.string(),
  type: z.string(),
  content: texts,
  shared: z.boolean(),
  active: z.boolean(),
  totalBytes: amount,
  usedBytes: amount,
})

const Replication = z.object({
  id: z.string(),
  type: text,
  guest: amount,
  target: text,
  enabled: z.boolean(),
  lastSync: epoch.nullable(),
  lastTry: epoch.nullable(),
  nextSync: epoch.nullable(),
  durationSeconds: amount,
  failures: amount,
  error: text,
})

export const PRESSURE_KINDS = ['cpu_some', 'cpu_full', 'memory_some', 'memory_full', 'io_some', 'io_full'] as const
/** Percent of the last ten seconds spent waiting. */
export const Pressure = z.partialRecord(z.enum(PRESSURE_KINDS), z.number())

const NodeHealth = HostHealth.extend({
  storages: partOf(z.array(NodeStorage)),
  replication: partOf(z.array(Replication)),
  pressure: partOf(z.array(z.object({ vmid: z.number(), pressure: Pressure }))),
})
export type NodeHealth = z.infer<typeof NodeHealth>

export const Member = z.object({ name: z.string(), nodeId: amount, online: z.boolean(), level: text, address: text })

/** `name` is null on a standalone node. */
const ClusterStatus = z.object({ name: text, quorate: truth, configVersion: amount, members: z.array(Member) })
export type ClusterStatus = z.infer<typeof ClusterStatus>

const HaStatus = z.object({
  master: text,
  nodes: z.array(
    z.object({ name: z.string(), status: text, lrmMode: text, lrmState: text, lrmTime: epoch.nullable() }),
  ),
  services: z.array(z.object({ id: z.string(), node: text, state: text })),
})

export const HaResource = z.object({
  id: z.string(),
  type: text,
  maxRestart: amount,
  maxRelocate: amount,
  failback: truth,
})

const ZfsHost = z.object({
  /** The node or PBS that the `ZFS_HOSTS` entry stands for, else the entry's own host name. */
  name: z.string(),
  pools: partOf(z.array(Pool)),
  datasets: partOf(z.array(Dataset)),
})
export type ZfsHost = z.infer<typeof ZfsHost>

export const HealthEvidence = z.object({
  cluster: partOf(ClusterStatus),
  votes: partOf(z.array(z.number())),
  ha: partOf(HaStatus),
  haResources: partOf(z.array(HaResource)),
  notBackedUp: partOf(z.array(z.object({ vmid: z.number(), type: z.string() }))),
  nodes: z.array(NodeHealth),
  pbs: z.array(HostHealth),
  agentAddresses: z.array(z.object({ vmid: z.number(), addresses: partOf(texts) })),
  zfsHosts: z.array(ZfsHost),
})
export type HealthEvidence = z.infer<typeof HealthEvidence>
