import { z } from 'zod'
import { VOLUME_STATES } from '../../proxmox/volumes.ts'
import { CONSISTENCIES } from '../../proxmox/vzdump-log.ts'
import {
  BLIND_SPOTS,
  COVERAGE_GAPS,
  COVERAGES,
  GUEST_CAUSES,
  PLAN_STATES,
  REASONS,
  SEVERITIES,
  SURVIVAL_CRITERIA,
  VERDICTS,
} from '../codes.ts'
import { Pressure } from '../evidence/health.ts'
import { Usage } from '../evidence/pve.ts'
import { amount, GuestType, instant, Outcome, text, texts, truth } from '../fields.ts'
import { Requirements } from '../policy.ts'

export const DAY_MARKS = {
  success: 'S',
  mixed: 'P',
  failure: 'F',
  missed: 'M',
  'not-due': '.',
  'no-data': '?',
} as const
export type DayState = keyof typeof DAY_MARKS

const Days = z
  .string()
  .describe(
    'A letter per day of calendar.days: S success, P success beside a failure or a miss, F failure, M missed, . not due, ? no data',
  )

/** `key` is a volume's key, or a path for the last two states. `path` is where a container mounts the volume. */
const LeftOut = z.object({
  key: z.string(),
  state: z.enum([...VOLUME_STATES, 'not-in-backup', 'emptied', 'unreadable', 'excluded-path']),
  path: text,
})
export type LeftOut = z.infer<typeof LeftOut>

/** Whether someone chose to leave it out. */
export const isDecision = ({ state }: LeftOut): boolean => state === 'excluded' || state === 'excluded-path'

/** An enabled job as it applies to one guest. `server` and `namespace` are null unless the storage is on a PBS. */
const Plan = z.object({
  job: z.string(),
  coverage: z.enum(COVERAGES),
  storage: text,
  server: text,
  namespace: text,
  mode: z.string(),
  schedule: text,
  state: z.enum(PLAN_STATES),
  blockedBy: z.enum(COVERAGE_GAPS).nullable(),
  dueAt: instant.nullable(),
  /** Whether the target is known to have no backup from the run that was due. */
  missedDue: z.boolean(),
  /** On this plan's own target. */
  newestRestorePoint: instant.nullable(),
  error: text,
  failedAt: instant.nullable(),
  calendar: Days,
})

const Copy = z.object({
  location: z.string(),
  newest: instant,
  basis: z.enum(['snapshot', 'sync', 'archive', 'task-log', 'tape']),
  current: z.boolean(),
  verified: truth,
  encrypted: z.boolean(),
  /** A tape set that has expired, so that its pool may reuse it. */
  overwritable: z.boolean(),
})

/** The details that let a reader find the latest restore point in Proxmox. */
const Proof = z.object({
  restorePoint: z.string(),
  location: z.string(),
  /** The UPID of the task that made it. */
  task: text,
  disks: texts.nullable(),
  sizeBytes: amount,
})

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
  /** The first thing to fix. Null if the guest is protected. */
  cause: z.enum(GUEST_CAUSES).nullable(),
  /** How urgent the guest's problems are. Null if it is protected or exempt. */
  urgency: z.enum(SEVERITIES).nullable(),
  blindSpots: z.array(z.object({ kind: z.enum(BLIND_SPOTS), subject: text })),
  /** The error of a task that ended before it named any guest, if that made one of the guest's plans fail. */
  taskError: text,
  waiver: z.object({ reason: z.string(), until: text }).nullable(),
  requirements: Requirements,
  dueAt: instant.nullable(),
  backupRunning: z.boolean(),
  /** Null unless a task or the guest's configuration shows it. */
  createdAt: instant.nullable(),
  newestRestorePoint: instant.nullable(),
  proof: Proof.nullable(),
  restorePointBasis: z.enum(['snapshot', 'archive', 'task-log']).nullable(),
  /** Backups under its VMID that do not count: an earlier guest's, and those that no log of this cluster names. */
  earlierGuestBackups: z.number(),
  unclaimedBackups: z.number(),
  verified: truth,
  encrypted: truth,
  /** The consistency of the latest restore point. Null if no log shows it. */
  consistency: z.enum(CONSISTENCIES).nullable(),
  copies: amount,
  currentCopies: amount,
  /** False when more copies may exist where the tokens cannot look. */
  copiesComplete: z.boolean(),
  copyLocations: z.array(Copy),
  /** The 3-2-1-1-0 criteria, judged on the current copies. Null means unknown. */
  survival: z.record(z.enum(SURVIVAL_CRITERIA), truth),
  lastRestoreTest: z
    .object({
      at: instant,
      result: z.enum(['success', 'failure']),
      source: z.enum(['task', 'note', 'declared']),
      seconds: amount,
    })
    .nullable(),
  estimatedRestoreSeconds: amount,
  disksLeftOut: z.array(LeftOut).nullable(),
  /** Passed-through devices, which may have disks that are never backed up. */
  pciDevices: texts.nullable(),
  calendar: Days,

  usage: Usage,
  pressure: Pressure.nullable(),
  addresses: texts,
  onBoot: truth,
  haState: text,
  lock: text,
})
export type GuestReport = z.infer<typeof GuestReport>

/** A guest's row without the fields that depend on the rest of the cluster. */
export type JudgedGuest = Omit<GuestReport, 'cause' | 'urgency' | 'survival' | 'estimatedRestoreSeconds'>

/** Whether the guest needs a backup job, and no working job selects it. */
export const isWithoutBackup = ({ coverageGap, reasons }: JudgedGuest): boolean =>
  coverageGap !== null && reasons.includes('not-planned')
