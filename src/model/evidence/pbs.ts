import { z } from 'zod'
import { amount, epoch, GuestType, Keep, TlsMode, text, texts, truth, Zone } from '../fields.ts'
import { partOf } from '../part.ts'
import { Permissions } from './pve.ts'

/** A finished snapshot. Uploads in progress and snapshots with a broken manifest are not kept. */
const Snapshot = z.object({
  time: epoch,
  size: z.number(),
  verification: z.enum(['ok', 'failed']).nullable(),
  encrypted: z.boolean(),
  protected: z.literal(true).optional(),
  /** A VM's configuration with no data disk beside it. */
  withoutData: z.literal(true).optional(),
})
export type Snapshot = z.infer<typeof Snapshot>

/** Snapshots are newest first. */
const Group = z.object({ type: GuestType, vmid: z.number(), owner: text, snapshots: z.array(Snapshot) })
export type Group = z.infer<typeof Group>

/** What could be made out in a snapshot row that was refused. */
const RefusedSnapshot = z.object({ vmid: amount, mayHaveFailed: z.boolean() })
export type RefusedSnapshot = z.infer<typeof RefusedSnapshot>

const NamespaceContent = z.object({ groups: z.array(Group), refused: z.array(RefusedSnapshot) })
export type NamespaceContent = z.infer<typeof NamespaceContent>

const JobState = z.object({
  schedule: text,
  nextRun: epoch.nullable(),
  lastStart: epoch.nullable(),
  lastEnd: epoch.nullable(),
  lastState: text,
})

/** `store` and `namespace` are always this server's side. A null `maxDepth` reaches every level. */
const PbsJob = JobState.extend({
  id: z.string(),
  enabled: z.boolean(),
  store: z.string(),
  namespace: z.string(),
  maxDepth: amount,
})
export type PbsJob = z.infer<typeof PbsJob>

const PruneJob = PbsJob.extend({ keep: Keep })
export type PruneJob = z.infer<typeof PruneJob>

const SyncJob = PbsJob.extend({
  direction: z.enum(['pull', 'push']),
  /** Null is another datastore on the same server. */
  remote: text,
  remoteStore: z.string(),
  remoteNamespace: z.string(),
})
export type SyncJob = z.infer<typeof SyncJob>

const GarbageCollection = JobState.extend({
  everCompleted: z.boolean(),
  /** Before PBS 3.2 the answer has no schedule and no last result. */
  reportsSchedule: z.boolean(),
  indexedBytes: amount,
  diskBytes: amount,
  badChunks: amount,
})
export type GarbageCollection = z.infer<typeof GarbageCollection>

const Datastore = z.object({
  name: z.string(),
  gcSchedule: text,
  verifyNew: z.boolean(),
  s3: z.boolean(),
  namespaces: partOf(texts),
  gc: partOf(GarbageCollection),
})
export type Datastore = z.infer<typeof Datastore>

const DatastoreUsage = z.object({
  store: z.string(),
  totalBytes: amount,
  usedBytes: amount,
  availableBytes: amount,
  error: text,
  fullAt: epoch.nullable(),
  history: z.array(z.object({ time: epoch, ratio: amount })),
})
export type DatastoreUsage = z.infer<typeof DatastoreUsage>

/** A user, or a token with what it inherits from its user. */
const Account = z.object({ id: z.string(), enabled: truth, expires: epoch.nullable(), email: text, comment: text })
export type Account = z.infer<typeof Account>

const Address = z.object({ host: z.string(), port: z.number() })

export const PbsEvidence = z.object({
  name: z.string(),
  addresses: z.array(Address),
  /** Of its certificate, as seen or pinned. */
  fingerprints: texts,
  tls: TlsMode,
  version: partOf(z.string()),
  zone: partOf(Zone),
  permissions: partOf(Permissions),
  datastores: partOf(z.array(Datastore)),
  usage: partOf(z.array(DatastoreUsage)),
  runningGc: partOf(texts),
  pruneJobs: partOf(z.array(PruneJob)),
  verifyJobs: partOf(z.array(PbsJob)),
  syncJobs: partOf(z.array(SyncJob)),
  tapeJobs: partOf(z.array(PbsJob)),
  remotes: partOf(z.array(Address.extend({ name: z.string(), fingerprint: text }))),
  accounts: partOf(z.array(Account)),
  /** By PVE storage: the privileges of its account on its namespace. */
  grants: z.array(z.object({ storage: z.string(), privileges: partOf(texts) })),
  /** The namespaces that a PVE storage declares, and those they are synced to. */
  listings: z.array(z.object({ store: z.string(), namespace: z.string(), content: partOf(NamespaceContent) })),
})
export type PbsEvidence = z.infer<typeof PbsEvidence>
