import { z } from 'zod'
import { VERDICTS } from '../codes.ts'
import { epoch, GuestType, text, Zone } from '../fields.ts'
import { Policy } from '../policy.ts'
import { HealthEvidence } from './health.ts'
import { PbsEvidence } from './pbs.ts'
import { PveEvidence } from './pve.ts'

const Verdict = z.enum(VERDICTS)
export const VerdictTotals = z.record(Verdict, z.number())
const Settings = z.object({ complete: z.boolean(), byId: z.record(z.string(), z.string()) })

/** What a report concluded, kept so that the next one can say what changed. */
export const Digest = z.object({
  collectedAt: epoch,
  guestsComplete: z.boolean(),
  guests: z.array(z.object({ vmid: z.number(), type: GuestType, name: text, verdict: Verdict })),
  jobs: Settings,
  retention: Settings,
  findings: z.array(z.object({ code: z.string(), subject: text, host: text })),
  /** Oldest first, ending with this report. */
  trend: z.array(z.object({ time: epoch, verdicts: VerdictTotals })),
})
export type Digest = z.infer<typeof Digest>

export const CollectorRun = z.object({ name: z.string(), seconds: z.number(), success: z.boolean() })
export type CollectorRun = z.infer<typeof CollectorRun>

/** Users store this. A change that an older file would fail needs a new format version and a migration. */
export const Evidence = z.object({
  collectedAt: epoch,
  /** The cluster's name, or the node's when standalone. */
  cluster: text,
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
