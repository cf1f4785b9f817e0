import { z } from 'zod'
import { Disk, HaResource, HostStatus, Load, Member, NodeStorage, Subscription, Vdev } from '../evidence/health.ts'
import { Usage } from '../evidence/pve.ts'
import { amount, instant, text, texts, truth } from '../fields.ts'
import { findingCode } from './items.ts'

const HOST_STATES = ['ok', 'warning', 'critical', 'offline', 'away', 'unknown'] as const

export const HostFacts = z.object({
  name: z.string(),
  kind: z.enum(['pve', 'pbs']),
  online: truth,
  /** It does not answer, and is expected not to. */
  away: z.boolean(),
  /** The collectors that could not read this host in full. */
  gaps: texts,
  system: HostStatus.nullable(),
  usage: Usage.nullable(),
  subscription: Subscription.nullable(),
  pendingUpdates: texts.nullable(),
  zfsVersion: text,
  load: z.array(Load.extend({ at: instant })).nullable(),
  backupWindows: z.array(z.object({ from: instant, to: instant })),
})
export type HostFacts = z.infer<typeof HostFacts>

export const Host = HostFacts.extend({ status: z.enum(HOST_STATES), findings: z.array(findingCode()) })
export type Host = z.infer<typeof Host>

export const ZfsPool = z.object({
  host: z.string(),
  name: z.string(),
  health: z.string(),
  capacityPercent: amount,
  lastScrub: instant.nullable(),
  scan: z.enum(['scrubbed', 'never', 'scrubbing', 'resilver', 'unknown']),
  sizeBytes: amount,
  allocatedBytes: amount,
  freeBytes: amount,
  fragmentationPercent: amount,
  dataErrors: amount,
  vdevs: z.array(Vdev).nullable(),
})
export type ZfsPool = z.infer<typeof ZfsPool>

export const Infrastructure = z.object({
  cluster: z
    .object({ name: text, quorate: truth, configVersion: amount, expectedVotes: amount, members: z.array(Member) })
    .nullable(),
  ha: z
    .object({
      master: text,
      nodes: z.array(
        z.object({ name: z.string(), status: text, lrmMode: text, lrmState: text, lrmAt: instant.nullable() }),
      ),
      services: z.array(z.object({ id: z.string(), node: text, state: text })),
    })
    .nullable(),
  haResources: z.array(HaResource).nullable(),
  replication: z.array(
    z.object({
      id: z.string(),
      type: text,
      guest: amount,
      source: z.string(),
      target: text,
      enabled: z.boolean(),
      lastSyncAt: instant.nullable(),
      lastTryAt: instant.nullable(),
      nextSyncAt: instant.nullable(),
      durationSeconds: amount,
      failures: amount,
      error: text,
    }),
  ),
  /** A row per node and storage. Of a shared storage's rows, one is `counted`. */
  storages: z.array(
    NodeStorage.extend({ node: z.string(), usedPercent: amount, counted: z.boolean(), away: z.boolean() }),
  ),
  disks: z.array(Disk.extend({ host: z.string() })),
  /** Null while `ZFS_HOSTS` is off. */
  zfsDatasets: z
    .array(
      z.object({
        host: z.string(),
        name: z.string(),
        type: z.enum(['filesystem', 'volume']),
        usedBytes: amount,
        snapshotBytes: amount,
        snapshots: z.number(),
        oldestAt: instant.nullable(),
        newestAt: instant.nullable(),
        oldestRemovableAt: instant.nullable(),
      }),
    )
    .nullable(),
  /** PVE's own list, which counts disabled jobs as coverage. */
  notBackedUp: z.array(z.object({ vmid: z.number(), type: z.string() })).nullable(),
  pveVersion: z.object({ version: z.string(), release: text, repoid: text }).nullable(),
})
export type Infrastructure = z.infer<typeof Infrastructure>
