import { z } from 'zod'
import { SEVERITIES, VERDICTS } from './codes.ts'
import { VerdictTotals } from './evidence/index.ts'
import { amount, epoch, GuestType, Outcome, text, texts } from './fields.ts'
import { Requirements } from './policy.ts'

/** A year of nights holds this many times over, so what most guests lack is left out. */
const NightGuest = z.object({
  vmid: z.number(),
  type: GuestType,
  name: text,
  verdict: z.enum(VERDICTS),
  reasons: texts.optional(),
  cause: z.string().optional(),
  /** Tells it from an earlier guest with its VMID. */
  createdAt: epoch.optional(),
  /** An index into the night's `requirements`. */
  requirements: z.number().optional(),
  waiver: z.object({ reason: z.string(), until: text }).optional(),
})
export type NightGuest = z.infer<typeof NightGuest>

export const NightTest = z.object({
  source: z.enum(['task', 'declared', 'note']),
  time: z.number(),
  /** For a task, the VMID that it restored onto. */
  vmid: amount,
  /** The guest whose backup was tried; null if it is credited to none. */
  testOf: amount,
  result: Outcome,
  seconds: amount,
  node: text,
  user: text,
  note: text,
})
export type NightTest = z.infer<typeof NightTest>

/**
 * What a report said that night, stored with its evidence so that it can be read without auditing again. Of the policy it
 * holds what applied to this cluster, since the policy's own text may name the guests of others.
 */
export const Night = z.object({
  complete: z.boolean(),
  verdicts: VerdictTotals,
  criticalFindings: z.number(),
  /** The guests that are neither protected nor exempt. Absent before format 3, whose reports go by their verdicts. */
  guestsByUrgency: z.record(z.enum(SEVERITIES), z.number()).optional(),
  /** Whether a guest that it does not list was not there. */
  guestsComplete: z.boolean(),
  guests: z.array(NightGuest),
  /** Each set that some guest was held to. */
  requirements: z.array(Requirements),
  /** The policy's default. */
  targetPercent: z.number(),
  /** The thresholds, and the other keys of the policy that are about no guest. */
  sitePolicy: z.record(z.string(), z.union([z.number(), z.string()])),
  waivedFindings: z.array(z.object({ code: z.string(), subject: text, reason: z.string(), until: text })),
  restoreTests: z.array(NightTest),
})
export type Night = z.infer<typeof Night>

/** Why a report that was made proves nothing. */
export const NIGHT_FAULTS = [
  'evidence-changed',
  'evidence-missing',
  'evidence-unreadable',
  'manifest-changed',
  'manifest-missing',
  'removed',
] as const
export type NightFault = (typeof NIGHT_FAULTS)[number]
