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

/** Since when a job has been backing up a guest with the same schedule and storage. `shape` identifies those two. */
const PlanRecord = z.object({
  job: z.string(),
  shape: z.string(),
  since: epoch,
  /** The time of the last report in which the guest did not have this plan. */
  absentAt: epoch.nullable(),
  /** A run that was missed or failed, with no restore point since. Editing the job does not clear it. */
  missedAt: epoch.optional(),
  /** The job as it was before its last edit, kept until its next run. `since` is 0 if no report saw the job appear. */
  former: z.object({ shape: z.string(), since: epoch }).optional(),
})
export type PlanRecord = z.infer<typeof PlanRecord>

/** The result that a restore-testing tool wrote in the note of the snapshot made at `backupTime`. */
const NotedTest = z.object({ time: epoch, result: z.enum(['success', 'failure']), reason: text, backupTime: epoch })
export type NotedTest = z.infer<typeof NotedTest>

/**
 * One guest's backups in one location: the times of its restore points, the times of other backups with its VMID, and
 * the retentions that applied.
 */
const StoredGroup = z.object({
  type: GuestType,
  vmid: z.number(),
  points: z.array(epoch),
  others: z.array(epoch),
  protected: z.array(epoch),
  /** The restore points from manual backups. */
  manual: z.array(epoch).optional(),
  keeps: z.array(Keep),
  /** False when more retentions may have applied than could be read. */
  complete: z.boolean(),
})
export type StoredGroup = z.infer<typeof StoredGroup>

/** The contents of a location, from the last report that read it completely. */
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
  /** The task that removed the backups, if one is known. */
  removedBy: z.object({ user: text, time: epoch }).optional(),
})
export type Vanished = z.infer<typeof Vanished>

const GuestDigest = z.object({
  vmid: z.number(),
  type: GuestType,
  name: text,
  verdict: Verdict,
  reasons: texts.optional(),
  /** The time of the last report in which the guest did not exist. */
  absentAt: epoch.optional(),
  /** Its plans, as of the last report that could read them all. */
  planned: z.object({ at: epoch, plans: z.array(PlanRecord) }).optional(),
  /** The times of its backups that were found corrupt, which a tape may still hold once they are deleted. */
  corruptTimes: z.array(epoch).optional(),
  notedTests: z.array(NotedTest).optional(),
})
export type GuestDigest = z.infer<typeof GuestDigest>

/** The availability of a PBS or a datastore that is sometimes offline on purpose. */
const Presence = z.object({
  /** The time of the last report that found it offline. */
  awayAt: epoch.optional(),
  /** The time of the first report since which it has always been online. */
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
  /**
   * For each retention that has changed, `changedAt` has the time of the first report that showed its current value.
   */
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

/** `message` is in English. `cause` is set if the cluster was contacted and its guest list could not be read. */
export const UnreadCluster = z.object({ name: z.string(), message: z.string(), cause: ReadFailure.optional() })
export type UnreadCluster = z.infer<typeof UnreadCluster>

/**
 * Everything that one run collected for one cluster. Users keep these files for years. A field that an earlier format
 * did not collect is optional, and its absence means "unknown". A change that would reject an older file needs a
 * migration.
 */
export const Evidence = z.object({
  collectedAt: epoch,
  /** The name in the settings, else its own: the cluster's, or the node's when standalone. */
  cluster: text,
  /** Its own name, where the settings give it another. */
  ownName: z.string().optional(),
  /** Set on the first night after a rename: the name in its earlier reports. */
  formerName: z.string().optional(),
  /** Set if the run covered several clusters: the names of those that were read, and those that could not be. */
  estate: z.object({ read: texts, unread: z.array(UnreadCluster) }).optional(),
  neighbours: Neighbours.optional(),
  /**
   * `--cluster` removed everything that concerns other clusters. `previousConfined` says the same of the previous
   * report.
   */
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

/** How to recognize a cluster's stored evidence when its name is not enough. */
export interface HistoryQuery {
  /** The cluster's own name, under which it may have been stored before `_NAME` was set. */
  ownName: string | null
  isSelf(earlier: Evidence): boolean
  /** Whether a matching name is enough. False if the settings have other clusters, which could have had that name. */
  nameProves: boolean
}
