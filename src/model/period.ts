import { z } from 'zod'
import { DAY, secondsOf } from '../proxmox/time.ts'
import { VERDICTS } from './codes.ts'
import { amount, GuestType, instant, text, texts, truth } from './fields.ts'
import { NIGHT_FAULTS, NightTest } from './night.ts'
import { Requirements } from './policy.ts'

/** What a guest can be on a day. */
export const DAY_VERDICTS = [...VERDICTS, 'no-evidence'] as const
export type DayVerdict = (typeof DAY_VERDICTS)[number]

export const EVIDENCE_STATES = ['verified', 'missing', 'damaged'] as const

/** Days since 1970, both included. */
export interface DayRange {
  from: number
  to: number
}

const date = z.iso.date()
const vmids = z.array(z.number())
const Tally = z.record(z.enum(DAY_VERDICTS), z.number())
export type Tally = z.infer<typeof Tally>

const score = {
  protectedPercent: amount.describe('Protected days over days that are not exempt, unrounded; null if there are none'),
  targetPercent: z.number(),
  metTarget: truth.describe('Null where the days with no evidence alone decide it, or where every day is exempt'),
}

const PeriodDay = z.object({
  cluster: z.string(),
  date,
  evidence: z.enum(EVIDENCE_STATES),
  fault: z.enum(NIGHT_FAULTS).nullable(),
  reports: z.number().describe('How many were made that day. The last one counts'),
  report: z
    .object({ file: z.string(), collectedAt: instant, evidenceHash: text, manifestHash: text })
    .nullable()
    .describe("The day's last report, with the hashes that its manifest has"),
  formatVersion: amount.describe('1 is the evidence of release 1.0.0'),
  complete: truth,
  guestsComplete: truth,
  guests: Tally,
})
export type PeriodDay = z.infer<typeof PeriodDay>

/** Consecutive days on which a guest's verdict, reasons and cause stayed the same. */
const VerdictSpan = z.object({ from: date, to: date, verdict: z.enum(DAY_VERDICTS), reasons: texts, cause: text })
export type VerdictSpan = z.infer<typeof VerdictSpan>

const PeriodGuest = z.object({
  cluster: z.string(),
  vmid: z.number(),
  type: GuestType,
  name: text,
  days: Tally,
  ...score,
  spells: z.array(VerdictSpan).describe('Every day on which it counts'),
})
export type PeriodGuest = z.infer<typeof PeriodGuest>

const Incident = z.object({
  cluster: z.string(),
  vmids,
  names: z.array(text).describe('Of each of vmids'),
  from: date,
  to: date,
  days: z.number(),
  beganEarlier: z.boolean().describe('The last report before the period shows it too'),
  ongoing: z.boolean().describe('No later report of the period shows otherwise'),
  outcome: z.enum(['protected', 'exempt', 'unknown', 'removed']).nullable().describe('What the next report showed'),
  verdict: z.enum(['unprotected', 'at-risk']).describe('The worst'),
  reasons: texts,
  cause: text.describe('The one given on most days'),
})
export type Incident = z.infer<typeof Incident>

const named = { vmids, names: z.array(text) }

const PeriodWaiver = z.object({
  cluster: z.string(),
  ...named,
  finding: text.describe('Null for a waiver of guests'),
  subjects: texts,
  reason: z.string(),
  until: text,
  from: date.describe('The first day on which a report applied it'),
  to: date,
})
export type PeriodWaiver = z.infer<typeof PeriodWaiver>

const setting = z.union([z.number(), z.boolean(), z.string(), z.null()])
const PolicyChange = z.object({
  cluster: z.string(),
  date: date.describe('Of the first report that applied it'),
  key: z.string().describe('As in the policy file. Durations are seconds'),
  from: setting,
  to: setting,
  ...named,
})
export type PolicyChange = z.infer<typeof PolicyChange>

const GuestChange = z.object({
  cluster: z.string(),
  date: date.describe('Of the first report that shows it'),
  kind: z.enum(['added', 'removed']),
  ...named,
})
export type GuestChange = z.infer<typeof GuestChange>

/** What the nightly reports of a range of days said: codes and raw values, in no language. */
export const Period = z.object({
  schemaVersion: z.literal(1),
  kind: z.literal('period'),
  from: date,
  to: date,
  inProgress: z.boolean().describe('It was asked for up to a day that has not come'),
  generatedAt: instant,
  timeZone: z.string(),
  demo: z.boolean(),
  guestDays: Tally,
  ...score,
  clusters: z.array(z.object({ name: z.string(), formerNames: texts, guestDays: Tally, ...score })),
  uncountedClusters: z
    .array(z.object({ name: z.string(), lastReport: date.nullable() }))
    .describe('Their reports ended before the period, or a run tried them and none was ever made'),
  days: z.array(PeriodDay),
  guests: z.array(PeriodGuest),
  incidents: z.array(Incident),
  restoreTests: z.array(NightTest.omit({ time: true }).extend({ cluster: z.string(), at: instant, name: text })),
  requirements: z
    .array(z.object({ cluster: z.string(), ...named, requirements: Requirements }))
    .describe("As of each guest's last report"),
  waivers: z.array(PeriodWaiver),
  policyChanges: z.array(PolicyChange),
  guestChanges: z.array(GuestChange),
})
export type Period = z.infer<typeof Period>
export type Score = Pick<Period, keyof typeof score>

export const dayOfDate = (date: string): number => secondsOf(date) / DAY
