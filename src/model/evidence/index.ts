import { z } from 'zod'
import { VERDICTS } from '../codes.ts'
import { epoch, GuestType, Keep, mark, text, texts, Zone } from '../fields.ts'
import { ReadFailure } from '../part.ts'
import { Policy } from '../policy.ts'
import { HealthEvidence } from './health.ts'
import { Neighbours } from './neighbours.ts'
import { PbsEvidence } from './pbs.ts'
import { PveEvidence } from './pve.ts'

const Verdict = z.enum(VERDICTS)
export const VerdictTotals = z.record(Verdict, z.number())
const Settings = z.object({ complete: z.boolean(), byId: z.record(z.string(), z.string()) })

/** How long a job has been saving a guest in this way. `shape` is its schedule and its target. */
const PlanRecord = z.object({
  job: z.string(),
  shape: z.string(),
  since: epoch,
  /** The last report that showed the guest without it. */
  absentAt: epoch.nullable(),
  /** A run that was missed or failed, and that no restore point has followed. Editing the job does not clear it. */
  missedAt: epoch.optional(),
  /** The job before its last edit, until its first run since. `since` is 0 if no report showed it to be new. */
  former: z.object({ shape: z.string(), since: epoch }).optional(),
})
export type PlanRecord = z.infer<typeof PlanRecord>

/** A testing tool's result on the snapshot of `backupTime`. */
const NotedTest = z.object({ time: epoch, result: z.enum(['success', 'failure']), reason: text, backupTime: epoch })
export type NotedTest = z.infer<typeof NotedTest>

/** The times of a guest's restore points in one place, of what else lay under its VMID, and the retentions in force. */
const StoredGroup = z.object({
  type: GuestType,
  vmid: z.number(),
  points: z.array(epoch),
  others: z.array(epoch),
  protected: z.array(epoch),
  /** The points that a person started. */
  manual: z.array(epoch).optional(),
  keeps: z.array(Keep),
  /** False when more retentions may have applied than could be read. */
  complete: z.boolean(),
})
export type StoredGroup = z.infer<typeof StoredGroup>

/** A place, as of the last report that read it whole. */
const StoredListing = z.object({ key: z.string(), at: epoch, mirrors: texts, groups: z.array(StoredGroup) })
export type StoredListing = z.infer<typeof StoredListing>

const Vanished = z.object({
  location: z.string(),
  type: GuestType,
  vmid: z.number(),
  times: z.array(epoch),
  noticedAt: epoch,
  /** The guest kept its newest restore point there, and at least half of them. */
  minor: mark,
  /** The task that accounts for it. */
  removedBy: z.object({ user: text, time: epoch }).optional(),
})
export type Vanished = z.infer<typeof Vanished>

const GuestDigest = z.object({
  vmid: z.number(),
  type: GuestType,
  name: text,
  verdict: Verdict,
  reasons: texts.optional(),
  /** The last report that showed the cluster without it. */
  absentAt: epoch.optional(),
  /** Its plans, as of the last report that could read them all. */
  planned: z.object({ at: epoch, plans: z.array(PlanRecord) }).optional(),
  /** The times of its backups that were found corrupt, which a tape may still hold once they are deleted. */
  corruptTimes: z.array(epoch).optional(),
  notedTests: z.array(NotedTest).optional(),
})
export type GuestDigest = z.infer<typeof GuestDigest>

/** Of a PBS, or of a datastore that comes and goes. */
const Presence = z.object({
  /** The last report that found it away. */
  awayAt: epoch.optional(),
  /** The first of the reports that have all found it there. */
  presentSince: epoch.optional(),
  wasEverRead: mark,
})
export type Presence = z.infer<typeof Presence>

/** The chunks that a datastore lacks, and the start of the first garbage collection that found all of them missing. */
const ChunkLoss = z.object({ since: epoch, count: z.number(), digests: texts })
export type ChunkLoss = z.infer<typeof ChunkLoss>

/** What a report concluded, kept so that the next one can say what changed. */
export const Digest = z.object({
  collectedAt: epoch,
  guestsComplete: z.boolean(),
  guests: z.array(GuestDigest),
  /** The names of guests that are gone, while their backups remain. */
  formerGuests: z.array(z.object({ vmid: z.number(), type: GuestType, name: z.string() })).optional(),
  jobs: Settings,
  /** `changedAt` has the first report that showed a retention as it now is, where an earlier one showed another. */
  retention: Settings.extend({ changedAt: z.record(z.string(), epoch).optional() }),
  presence: z.record(z.string(), Presence).optional(),
  chunkLosses: z.record(z.string(), ChunkLoss).optional(),
  findings: z.array(z.object({ code: z.string(), subject: text, host: text })),
  held: z.array(StoredListing).optional(),
  vanished: z.array(Vanished).optional(),
  /** Oldest first, ending with this report. */
  trend: z.array(z.object({ time: epoch, verdicts: VerdictTotals })),
})
export type Digest = z.infer<typeof Digest>

export const CollectorRun = z.object({ name: z.string(), seconds: z.number(), success: z.boolean() })
export type CollectorRun = z.infer<typeof CollectorRun>

/** `message` is in English. `cause` is that of a cluster that was asked for its guests. */
export const UnreadCluster = z.object({ name: z.string(), message: z.string(), cause: ReadFailure.optional() })
export type UnreadCluster = z.infer<typeof UnreadCluster>

/**
 * Users store this. A field that an earlier format did not collect is optional, and its absence means "unknown".
 * A change that an older file would fail needs a migration.
 */
export const Evidence = z.object({
  collectedAt: epoch,
  /** The name in the settings, else its own: the cluster's, or the node's when standalone. */
  cluster: text,
  /** Its own name, where the settings give it another. */
  ownName: z.string().optional(),
  /** On the first night under a new name: the one that its earlier reports bear. */
  formerName: z.string().optional(),
  /** Where the run was for several clusters: the names of those that it read, and those that it could not. */
  estate: z.object({ read: texts, unread: z.array(UnreadCluster) }).optional(),
  neighbours: Neighbours.optional(),
  /** It was cut down to what concerns this cluster, for `--cluster`; and so was the report before it. */
  confined: mark,
  previousConfined: mark,
  demo: z.boolean(),
  timeZone: Zone,
  policy: Policy,
  hostnames: z.array(z.object({ address: z.string(), name: z.string() })),
  pve: PveEvidence,
  pbs: z.array(PbsEvidence),
  health: HealthEvidence,
  collectors: z.array(CollectorRun),
  previous: Digest.nullable(),
  unreadableHistory: z.array(z.object({ file: z.string(), detail: z.string() })),
})
export type Evidence = z.infer<typeof Evidence>

/** What earlier reports of this cluster hand to tonight's run. */
export interface History {
  latest: { evidence: Evidence; digest: Digest } | null
  unreadable: Evidence['unreadableHistory']
}

/** How to know a cluster's evidence where its name is not enough. */
export interface HistoryQuery {
  /** Under which it may have been stored before it was given a name. */
  ownName: string | null
  isSelf(earlier: Evidence): boolean
  /** False where another cluster of the site could have borne the same name. */
  nameProves: boolean
}
