import { z } from 'zod'
import { amount, epoch, GuestType, HostZone, Keep, mark, TlsMode, text, texts, truth } from '../fields.ts'
import { partOf } from '../part.ts'
import { Permissions } from './pve.ts'

/** A finished snapshot. Uploads in progress are not kept. */
const Snapshot = z.object({
  time: epoch,
  size: z.number(),
  verification: z.enum(['ok', 'failed']).nullable(),
  encrypted: z.boolean(),
  /** The short fingerprint of the key that it is encrypted with. */
  key: z.string().optional(),
  protected: mark,
  /** Its manifest cannot be read, so it has no size. */
  damaged: mark,
  verifiedAt: epoch.optional(),
  /** It was verified on another server or datastore, as when a sync job copied the verification state. */
  verifiedElsewhere: mark,
  /** The restore test result in its note. The rest of the note is not kept. */
  testNote: z.object({ result: z.enum(['success', 'failure']), wall: epoch, reason: text }).optional(),
  /** The keys of a VM's drives. */
  disks: texts.optional(),
  /** Evidence format 1 has this instead of `disks`: none of the drives is a data disk. */
  withoutData: mark,
})
export type Snapshot = z.infer<typeof Snapshot>

/** Snapshots are newest first. */
const Group = z.object({ type: GuestType, vmid: z.number(), owner: text, snapshots: z.array(Snapshot) })
export type Group = z.infer<typeof Group>

/** What is known of an invalid snapshot row, or of a group that could not be listed. */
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
  groupFilter: texts.optional(),
})
export type PbsJob = z.infer<typeof PbsJob>

/** `rechecks` is false for a job that skips every snapshot that has a result, however old. */
const VerifyJob = PbsJob.extend({ rechecks: z.boolean().optional() })
export type VerifyJob = z.infer<typeof VerifyJob>

/** `ranWith` is the retention in the log of its last run. */
const PruneJob = PbsJob.extend({ keep: Keep, ranWith: Keep.optional() })
export type PruneJob = z.infer<typeof PruneJob>

const SyncJob = PbsJob.extend({
  direction: z.enum(['pull', 'push']),
  /** Null is another datastore on the same server. */
  remote: text,
  remoteStore: z.string(),
  remoteNamespace: z.string(),
  removeVanished: z.boolean().optional(),
  verifiedOnly: z.boolean().optional(),
  encryptedOnly: z.boolean().optional(),
  /** Every warning in its last log is about a protected snapshot that it left on the remote. */
  harmlessWarnings: mark,
})
export type SyncJob = z.infer<typeof SyncJob>

const SnapshotName = z.object({ namespace: z.string(), type: GuestType, vmid: z.number(), time: epoch })

/** The chunks that the log of a garbage collection reports as missing, and the snapshots that need them. */
const MissingChunks = z.object({
  count: z.number(),
  /** The first digits of each one's digest. */
  digests: texts.optional(),
  snapshots: z.array(SnapshotName),
})
export type MissingChunks = z.infer<typeof MissingChunks>

const GarbageCollection = JobState.extend({
  everCompleted: z.boolean(),
  /** Before PBS 3.2 the answer has no schedule and no last result. */
  reportsSchedule: z.boolean(),
  indexedBytes: amount,
  diskBytes: amount,
  /** Bad chunks that nothing needs any more. */
  badChunks: amount,
  /** The host name in its task id. */
  node: text.optional(),
  /** From the last completed run. */
  missingChunks: partOf(MissingChunks).optional(),
  /** The snapshot whose index made the last attempt fail. */
  failedOn: SnapshotName.optional(),
})
export type GarbageCollection = z.infer<typeof GarbageCollection>

const Datastore = z.object({
  name: z.string(),
  gcSchedule: text,
  verifyNew: z.boolean(),
  s3: z.boolean(),
  removable: z.boolean().optional(),
  gcOnUnmount: z.boolean().optional(),
  maintenance: text.optional(),
  gcRunningSince: epoch.nullable().optional(),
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
  unmounted: mark,
  fullAt: epoch.nullable(),
  history: z.array(z.object({ time: epoch, ratio: amount })),
})
export type DatastoreUsage = z.infer<typeof DatastoreUsage>

/** A media set with no damaged, retired or missing tape. Each group has the times of its newest backups on it. */
const TapeSet = z.object({
  name: z.string(),
  /** Where its tapes are: `online-CHANGER`, `offline` or `vault-NAME`. */
  locations: texts,
  /** Its pool's retention lets the next job overwrite it. */
  expired: mark,
  groups: z.array(
    z.object({ store: z.string(), namespace: z.string(), type: GuestType, vmid: z.number(), times: z.array(epoch) }),
  ),
})
export type TapeSet = z.infer<typeof TapeSet>

/** `olderSets` counts those that were left unread. */
const Tapes = z.object({ sets: z.array(TapeSet), olderSets: z.number() })
export type Tapes = z.infer<typeof Tapes>

/** A task about a datastore. `job` is set for one that a job ran, and `group`, such as `vm/100`, for one about a single group. */
const PbsTask = z.object({
  kind: z.enum(['verify', 'gc', 'sync', 'prune', 'create']),
  store: z.string(),
  namespace: z.string(),
  job: z.string().optional(),
  group: z.string().optional(),
  user: text,
  start: epoch,
  ok: z.boolean(),
})
export type PbsTask = z.infer<typeof PbsTask>

/** A user, or a token with what it inherits from its user. */
const Account = z.object({ id: z.string(), enabled: truth, expires: epoch.nullable(), email: text, comment: text })
export type Account = z.infer<typeof Account>

const Address = z.object({ host: z.string(), port: z.number() })

export const PbsEvidence = z.object({
  name: z.string(),
  addresses: z.array(Address),
  /** The fingerprints of its certificate: from the connection, from the settings, or from its status. */
  fingerprints: texts,
  tls: TlsMode,
  version: partOf(z.string()),
  zone: partOf(HostZone),
  permissions: partOf(Permissions),
  datastores: partOf(z.array(Datastore)),
  usage: partOf(z.array(DatastoreUsage)),
  runningGc: partOf(texts),
  pruneJobs: partOf(z.array(PruneJob)),
  verifyJobs: partOf(z.array(VerifyJob)),
  syncJobs: partOf(z.array(SyncJob)),
  tapeJobs: partOf(z.array(PbsJob)),
  tapes: partOf(Tapes).optional(),
  /** The recent ones, newest first. */
  tasks: partOf(z.array(PbsTask)).optional(),
  remotes: partOf(z.array(Address.extend({ name: z.string(), fingerprint: text }))),
  accounts: partOf(z.array(Account)),
  /** By PVE storage: the privileges of its account on its namespace, and on each ACL path above it. */
  grants: z.array(
    z.object({
      storage: z.string(),
      privileges: partOf(texts),
      above: z.array(z.object({ path: z.string(), privileges: partOf(texts) })).optional(),
    }),
  ),
  /** All the privileges of each account that a PVE storage uses here. */
  accountTrees: z.array(z.object({ id: z.string(), permissions: partOf(Permissions) })).optional(),
  /** The namespaces that a PVE storage declares, and those they are synced to. */
  listings: z.array(z.object({ store: z.string(), namespace: z.string(), content: partOf(NamespaceContent) })),
})
export type PbsEvidence = z.infer<typeof PbsEvidence>
