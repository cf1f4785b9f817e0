import { z } from 'zod'
import { amount, GuestType, instant, Keep, text, texts, truth } from '../fields.ts'

const place = { server: z.string(), datastore: z.string(), namespace: z.string() }

export const PbsStorage = z.object({
  id: z.string(),
  ...place,
  /** The name that `PBS_HOSTNAMES` gives the address. */
  hostname: text,
  /** The configured PBS that it belongs to. */
  pbs: text,
  username: text,
  enabled: z.boolean(),
})

export const PbsAccess = z.object({
  ...place,
  authId: z.string(),
  storage: z.string(),
  /** False when the server no longer has this account. */
  exists: truth,
  enabled: truth,
  expiresAt: instant.nullable(),
  email: text,
  comment: text,
  permissions: texts.nullable(),
  /** The ACL paths above its namespace where it holds Datastore.Modify. */
  modifiesAbove: texts.nullable(),
})

export const DatastoreReport = z.object({
  server: z.string(),
  name: z.string(),
  totalBytes: amount,
  usedBytes: amount,
  availableBytes: amount,
  usedPercent: amount,
  /** The sizes of an S3 datastore are those of its local cache. */
  s3: z.boolean(),
  away: z.boolean(),
  maintenance: text,
  gcRunning: truth,
  deduplication: amount,
  /** The number of missing chunks that snapshots need, as of the last garbage collection. */
  corruptChunks: amount,
  daysUntilFull: amount,
  history: z.array(z.object({ at: instant, usedPercent: amount })),
})
export type DatastoreReport = z.infer<typeof DatastoreReport>

export const RetentionRow = z.object({
  ...place,
  type: GuestType,
  vmid: z.number(),
  name: text,
  inInventory: z.boolean(),
  versions: z.number(),
  protectedVersions: z.number(),
  expectedVersions: amount,
  expectedFrom: z.enum(['pbs', 'pve', 'none', 'unknown']),
  delta: amount,
  /** Snapshots that the last prune run should have removed; null if that cannot be worked out. */
  unpruned: amount,
  oldest: instant,
  newest: instant,
  sizeBytes: z.number(),
  /** The group's owner, when it is none of the accounts that PVE uses there. */
  foreignOwner: text,
})
export type RetentionRow = z.infer<typeof RetentionRow>

export const PbsJobReport = z.object({
  ...place,
  kind: z.enum(['verify', 'sync-pull', 'sync-push', 'prune', 'gc', 'tape']),
  id: z.string(),
  enabled: z.boolean(),
  maxDepth: amount,
  schedule: text,
  /** A sync job's other side. */
  peer: text,
  keep: Keep.nullable(),
  result: z.enum(['success', 'warning', 'failure', 'running', 'never', 'unknown']),
  error: text,
  lastRunAt: instant.nullable(),
  nextRunAt: instant.nullable(),
  overdue: z.boolean(),
  /** Its datastore, or the one at its other end, is away as expected. */
  away: z.boolean(),
  /** Its last run failed because one of those datastores was away, and it has not been due since. */
  ranWhileAway: z.boolean(),
})
export type PbsJobReport = z.infer<typeof PbsJobReport>
