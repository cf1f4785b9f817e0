import { z } from 'zod'
import { SEVERITIES, VERDICTS } from './codes.ts'
import { VerdictTotals } from './evidence/index.ts'
import { amount, epoch, GuestType, Outcome, text, texts } from './fields.ts'
import { Requirements } from './policy.ts'

/** A period loads this for every guest and every night, so the fields that most guests do not need are optional. */
const NightGuest = z.object({
  vmid: z.number(),
  type: GuestType,
  name: text,
  verdict: z.enum(VERDICTS),
  reasons: texts.optional(),
  cause: z.string().optional(),
  /** Distinguishes the guest from an earlier one with the same VMID. */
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
  /** The guest whose backup was tested, or null if the test counts for no guest. */
  testOf: amount,
  result: Outcome,
  seconds: amount,
  node: text,
  user: text,
  note: text,
})
export type NightTest = z.infer<typeof NightTest>

/**
 * The summary of one nightly report. It is stored with the evidence, so that it can be read without running the audit
 * again. It holds only the parts of the policy that applied to this cluster, because the rest may name other clusters'
 * guests.
 */
export const Night = z.object({
  complete: z.boolean(),
  verdicts: VerdictTotals,
  criticalFindings: z.number(),
  /**
   * Counts the guests that are neither protected nor exempt. Before format 3 it is absent, and `verdicts` is used
   * instead.
   */
  guestsByUrgency: z.record(z.enum(SEVERITIES), z.number()).optional(),
  /** Whether the guest list is complete, so that a guest which is not in it did not exist. */
  guestsComplete: z.boolean(),
  guests: z.array(NightGuest),
  /** Each distinct set of requirements that applied to a guest. */
  requirements: z.array(Requirements),
  /** The policy's default. */
  targetPercent: z.number(),
  /** The thresholds, and the other policy keys that do not concern a particular guest. */
  sitePolicy: z.record(z.string(), z.union([z.number(), z.string()])),
  waivedFindings: z.array(z.object({ code: z.string(), subject: text, reason: z.string(), until: text })),
  restoreTests: z.array(NightTest),
})
export type Night = z.infer<typeof Night>

/** The reasons why a stored report cannot be used as evidence. */
export const NIGHT_FAULTS = [
  'evidence-changed',
  'evidence-missing',
  'evidence-unreadable',
  'manifest-changed',
  'manifest-missing',
  'removed',
] as const
export type NightFault = (typeof NIGHT_FAULTS)[number]
