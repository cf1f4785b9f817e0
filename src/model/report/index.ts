import { z } from 'zod'
import { COVERAGES, FRAMEWORKS, SHORTFALLS, SURVIVAL_CRITERIA, TOPICS } from '../codes.ts'
import { CollectorRun, VerdictTotals } from '../evidence/index.ts'
import { amount, instant, Keep, Outcome, Selection, TlsMode, text, texts } from '../fields.ts'
import { Policy } from '../policy.ts'
import { GuestReport } from './guest.ts'
import { Host, Infrastructure, ZfsPool } from './health.ts'
import { Action, Anomaly, Change, Details, Finding, GuestAction, SiteAction } from './items.ts'
import { DatastoreReport, PbsAccess, PbsJobReport, PbsStorage, RetentionRow } from './pbs.ts'

const LISTS = [
  'guests',
  'jobs',
  'storages',
  'tasks',
  'snapshots',
  'archives',
  'datastores',
  'accounts',
  'grants',
  'pruneJobs',
  'pbsJobs',
  'nodeStorages',
  'replication',
  'disks',
  'zfsPools',
  'zfsDatasets',
] as const

/** Counts of calendar days, where each guest and plan counts separately. */
const Tally = z.object({ success: z.number(), failure: z.number(), missed: z.number(), successPercent: amount })
export type Tally = z.infer<typeof Tally>

const Job = z.object({
  id: z.string(),
  enabled: z.boolean(),
  storage: text,
  dumpdir: text,
  comment: text,
  excludePaths: texts.nullable(),
  schedule: text,
  mode: z.string(),
  node: text,
  selection: Selection,
  keep: Keep.nullable(),
  tally: Tally,
})

const RestoreTest = z.object({
  source: z.enum(['task', 'declared', 'note']),
  /** For a task, the VMID that it restored onto. */
  vmid: amount,
  name: text,
  /** The guest whose backup was restored. Null if the test counts for no guest. */
  testOf: amount,
  seconds: amount,
  node: text,
  at: instant,
  result: Outcome,
  user: text,
  note: text,
})
export type RestoreTest = z.infer<typeof RestoreTest>

/** Exempt guests are left out. `tested` counts those with a successful test in the last `testPeriod` seconds. */
const Survival = z.object({
  guests: z.number(),
  criteria: z.array(
    z.object({
      key: z.enum(SURVIVAL_CRITERIA),
      met: z.number(),
      notMet: z.number(),
      unknown: z.number(),
      shortfalls: z.array(z.object({ cause: z.enum(SHORTFALLS), vmids: z.array(z.number()) })),
    }),
  ),
  tested: z.number(),
  testPeriod: z.number(),
})

const Control = z.object({
  id: z.string(),
  family: z.enum(FRAMEWORKS),
  framework: z.string(),
  reference: z.string(),
  status: z.enum(['met', 'not-met', 'manual']),
  /** The topic that decided the status. */
  topic: z.enum(TOPICS),
  why: z.object({ code: z.enum(['guests', 'findings', 'proven', 'unseen', 'unrequired']), details: Details }),
  /** The control also requires something that no server can show, such as a written procedure. */
  needsDocument: z.boolean(),
})
export type Control = z.infer<typeof Control>

/** The audit's result: codes and raw values, in no language. */
export const Report = z.object({
  schemaVersion: z.literal(1),
  generatedAt: instant,
  timeZone: z.string(),
  cluster: text,
  demo: z.boolean(),
  complete: z.boolean(),
  /** Tells an empty list from one that could not be read. */
  visibility: z.record(z.enum(LISTS), z.enum(['read', 'partial', 'missing'])),
  unreadOn: z.record(z.enum(LISTS), texts),
  summary: z.object({
    vms: z.number(),
    containers: z.number(),
    coverage: z.record(z.enum(COVERAGES), z.number()),
    verdicts: VerdictTotals,
    withoutBackup: z.number(),
    activeJobs: z.number(),
    inactiveJobs: z.number(),
    pbsStorages: z.number(),
    anomalies: z.number(),
  }),
  actions: z.array(Action),
  previousAt: instant.nullable(),
  changes: z.array(Change),
  trend: z.array(z.object({ at: instant, verdicts: VerdictTotals })),
  pbsStorages: z.array(PbsStorage),
  pbsAccess: z.array(PbsAccess),
  datastores: z.array(DatastoreReport),
  jobs: z.array(Job),
  guests: z.array(GuestReport),
  calendar: z.object({ days: texts, tally: Tally }),
  retention: z.array(RetentionRow),
  pbsJobs: z.array(PbsJobReport),
  restoreTests: z.array(RestoreTest),
  survival: Survival,
  hosts: z.array(Host),
  zfsPools: z.array(ZfsPool),
  infrastructure: Infrastructure,
  controls: z.array(Control),
  policy: Policy,
  sources: z.array(
    z.object({ kind: z.enum(['pve', 'pbs']), name: z.string(), version: text, tls: TlsMode, zones: texts }),
  ),
  horizons: z.array(z.object({ node: z.string(), since: instant.nullable() })),
  collectors: z.array(CollectorRun),
  findings: z.array(Finding),
  waivedFindings: z.array(Finding.extend({ waiver: z.string() })),
  anomalies: z.array(Anomaly),
})
export type Report = z.infer<typeof Report>

const message = { message: z.string() }

/** The Report as it is published, with each item worded in the chosen language. */
export const ReportJson = Report.extend({
  actions: z.array(z.discriminatedUnion('kind', [GuestAction.extend(message), SiteAction.extend(message)])),
  controls: z.array(Control.extend(message)),
  findings: z.array(Finding.extend(message)),
  waivedFindings: z.array(Report.shape.waivedFindings.element.extend(message)),
  anomalies: z.array(Anomaly.extend(message)),
})
export type ReportJson = z.infer<typeof ReportJson>
