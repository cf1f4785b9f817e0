import { z } from 'zod'
import { BLIND_SPOTS, COVERAGE_GAPS, COVERAGES, REASONS, VERDICTS } from '../codes.ts'
import { Pressure } from '../evidence/health.ts'
import { Usage } from '../evidence/pve.ts'
import { amount, GuestType, instant, Outcome, text, texts, truth, Volume } from '../fields.ts'
import { Requirements } from '../policy.ts'

export const DAY_MARKS = { success: 'S', failure: 'F', missed: 'M', 'not-due': '.', 'no-data': '?' } as const
export type DayState = keyof typeof DAY_MARKS

/** An enabled job as it applies to one guest. `server` and `namespace` are null unless the storage is on a PBS. */
const Plan = z.object({
  job: z.string(),
  coverage: z.enum(COVERAGES),
  storage: text,
  server: text,
  namespace: text,
  mode: z.string(),
  schedule: text,
})

const Copy = z.object({
  location: z.string(),
  newest: instant,
  basis: z.enum(['snapshot', 'sync', 'task-log']),
})
export type Copy = z.infer<typeof Copy>

export const GuestReport = z.object({
  vmid: z.number(),
  type: GuestType,
  name: text,
  node: z.string(),
  notes: text,
  status: z.string(),
  template: truth,
  pool: text,
  tags: texts,

  coverage: z.enum(COVERAGES),
  coverageGap: z.object({ code: z.enum(COVERAGE_GAPS), job: text, storage: text }).nullable(),
  jobs: texts,
  plans: z.array(Plan),
  lastBackup: z
    .object({ result: Outcome, endedAt: instant.nullable(), durationSeconds: amount, error: text })
    .nullable(),

  verdict: z.enum(VERDICTS),
  reasons: z.array(z.enum(REASONS)),
  blindSpots: z.array(z.object({ kind: z.enum(BLIND_SPOTS), subject: text })),
  /** The error of a task that ended before naming any guest, when it may be why this one is late. */
  taskError: text,
  waiver: z.object({ reason: z.string(), until: text }).nullable(),
  requirements: Requirements,
  dueAt: instant.nullable(),
  backupRunning: z.boolean(),
  newestRestorePoint: instant.nullable(),
  restorePointBasis: z.enum(['snapshot', 'task-log']).nullable(),
  verified: truth,
  encrypted: truth,
  copies: amount,
  /** False when more copies may exist where the tokens cannot look. */
  copiesComplete: z.boolean(),
  copyLocations: z.array(Copy),
  disksLeftOut: z.array(Volume).nullable(),
  calendar: z
    .string()
    .describe('A letter per day of calendar.days: S success, F failure, M missed, . not due, ? no data'),

  usage: Usage,
  pressure: Pressure.nullable(),
  addresses: texts,
  onBoot: truth,
  haState: text,
  lock: text,
})
export type GuestReport = z.infer<typeof GuestReport>
