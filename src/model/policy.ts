import { z } from 'zod'
import { DAY, HOUR } from '../proxmox/time.ts'
import { mark, text, texts } from './fields.ts'

export const DEFAULT_TARGET_PERCENT = 98

/** Durations are seconds. */
export const Requirements = z.object({
  rpo: z.number(),
  grace: z.number(),
  minCopies: z.number(),
  requireVerified: z.boolean(),
  requireEncrypted: z.boolean(),
  /** Something other than a PVE job starts vzdump. */
  externalSchedule: z.boolean(),
  /** Absent when no test is required. */
  restoreTestEvery: z.number().optional(),
  /** The share of a period's days on which a guest should be protected. The default is `DEFAULT_TARGET_PERCENT`. */
  targetPercent: z.number().optional(),
})
export type Requirements = z.infer<typeof Requirements>

/** A guest must match every key that is given, and any one of that key's values. */
export const Match = z
  .object({ cluster: texts, vmid: z.array(z.number()), tag: texts, pool: texts, name: texts })
  .partial()
export type Match = z.infer<typeof Match>

const BACKUP_STUCK_HOURS = 24

export const Thresholds = z.object({
  datastoreWarningPercent: z.number(),
  datastoreCriticalPercent: z.number(),
  datastoreFullDays: z.number(),
  accountExpiryDays: z.number(),
  restoreTestDays: z.number(),
  storageWarningPercent: z.number(),
  zfsWarningPercent: z.number(),
  zfsCriticalPercent: z.number(),
  zfsScrubDays: z.number(),
  zfsSnapshotDays: z.number(),
  diskLifePercent: z.number(),
  backupStuckHours: z.number().default(BACKUP_STUCK_HOURS),
})
export type Thresholds = z.infer<typeof Thresholds>

/** Covers either guests (`match`, `only`) or a finding (`finding`, `subject`). */
export const Waiver = z.object({
  match: Match.nullable(),
  only: texts.nullable(),
  finding: text,
  subject: text,
  reason: z.string(),
  until: z.iso.date().nullable(),
  /** For `backups-vanished` only: the day on which the accepted loss was noticed. */
  noticed: z.iso.date().optional(),
})
export type Waiver = z.infer<typeof Waiver>

/** The policy is stored in the evidence, so a key added in a later release needs a default here. */
export const Policy = z.object({
  defaults: Requirements.extend({ externalSchedule: z.boolean().default(false) }),
  /** The file sets `defaults.rpo`, so the RPO applies to stopped guests too. */
  setsRpo: mark,
  /** PBS names and storage ids that are off or unplugged between runs. */
  intermittent: texts.default([]),
  /** PBS names and storage ids that are on another site. */
  offSite: texts.default([]),
  rules: z.array(Requirements.partial().extend({ match: Match })),
  waivers: z.array(Waiver),
  thresholds: Thresholds,
  restoreTests: z.array(
    z.object({
      cluster: z.string().optional(),
      vmid: z.number(),
      date: z.iso.date(),
      result: z.enum(['success', 'failure']),
      note: text,
    }),
  ),
})
export type Policy = z.infer<typeof Policy>

export const DEFAULT_POLICY: Policy = {
  defaults: {
    rpo: 8 * DAY,
    grace: 6 * HOUR,
    minCopies: 1,
    requireVerified: false,
    requireEncrypted: false,
    externalSchedule: false,
  },
  intermittent: [],
  offSite: [],
  rules: [],
  waivers: [],
  thresholds: {
    datastoreWarningPercent: 80,
    datastoreCriticalPercent: 90,
    datastoreFullDays: 30,
    accountExpiryDays: 30,
    restoreTestDays: 90,
    storageWarningPercent: 80,
    zfsWarningPercent: 80,
    zfsCriticalPercent: 90,
    zfsScrubDays: 35,
    zfsSnapshotDays: 30,
    diskLifePercent: 10,
    backupStuckHours: BACKUP_STUCK_HOURS,
  },
  restoreTests: [],
}
