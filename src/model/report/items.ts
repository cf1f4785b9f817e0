import { z } from 'zod'
import {
  ANOMALY_CODES,
  FACT_CODES,
  GUEST_CAUSES,
  REASONS,
  SEVERITIES,
  type Severity,
  TOPICS,
  VERDICTS,
} from '../codes.ts'
import { mark, text, texts } from '../fields.ts'

/** Raw values. A name that ends in `At`, `Bytes`, `Percent` or `Seconds` gives the value's unit. */
export const Details = z.record(z.string(), z.union([z.string(), z.number(), z.null()]))
export type Details = z.infer<typeof Details>

export const FINDING_CODE_TITLE = 'Finding code'

/** The codes come from the list of checks, in `audit/checks`. The title marks where the JSON schema must list them. */
export const findingCode = () => z.string().meta({ title: FINDING_CODE_TITLE })

const Item = z.object({
  severity: z.enum(SEVERITIES),
  component: z.enum(['pve', 'pbs', 'zfs', 'policy', 'report']),
  subject: text,
  /** The node or PBS concerned. */
  host: text,
  details: Details,
})
export type Component = z.infer<typeof Item>['component']

export const Finding = Item.extend({
  code: findingCode(),
  vmids: z.array(z.number()),
  topic: z.enum(TOPICS).nullable(),
  controls: texts,
})
export type Finding = z.infer<typeof Finding>

/** What follows the host in a subject such as `pve1/rpool`. */
export const nameIn = ({ subject, host }: Finding): string => `${subject}`.slice(`${host}/`.length)

export const Anomaly = Item.extend({ code: z.enum(ANOMALY_CODES), touchesBackups: z.boolean() })
export type Anomaly = z.infer<typeof Anomaly>

/** One piece of evidence, and the guests that it is about. */
const Fact = z.object({ code: z.enum(FACT_CODES), vmids: z.array(z.number()), details: Details })
export type Fact = z.infer<typeof Fact>

const Step = z.object({
  host: text.describe('Where to run it: a node or a PBS; "report" for this machine; null for any PVE node'),
  command: z.string(),
  /** The command marks data as excluded on purpose. It must not be run by someone who wants that data backed up. */
  excludes: mark,
})
export type Step = z.infer<typeof Step>

/** One cause to fix, with the guests and findings that it explains. */
const ActionBase = z.object({
  urgency: z.enum(SEVERITIES).describe('Whether anyone must act. An action above info is a problem'),
  subjects: texts,
  vmids: z.array(z.number()),
  jobs: texts,
  details: Details,
  evidence: z.array(Fact),
  findings: z.array(z.number()).describe('Indexes into findings'),
  commands: texts,
  steps: z.array(Step),
})
export const GuestAction = ActionBase.extend({
  kind: z.literal('reason'),
  code: z.enum(REASONS),
  verdict: z.enum(VERDICTS),
  cause: z.enum(GUEST_CAUSES),
})
export const SiteAction = ActionBase.extend({
  kind: z.literal('finding'),
  code: findingCode(),
  severity: z.enum(SEVERITIES),
  cause: findingCode(),
})
export const Action = z.discriminatedUnion('kind', [GuestAction, SiteAction])
export type Action = z.infer<typeof Action>

export const isProblem = ({ urgency }: Action): boolean => urgency !== 'info'

export const mostUrgent = (levels: Severity[]): Severity | undefined =>
  SEVERITIES.find((level) => levels.includes(level))

const WORST_FIRST = ['unprotected', 'critical', 'at-risk', 'unknown', 'warning']

/**
 * Lower ranks are listed first: by urgency, then by the worst verdict or severity in the action. `findings` are those
 * of the action's report.
 */
export function rankOf(action: Action, findings: Finding[]): number {
  const first = SEVERITIES.indexOf(action.urgency) * (WORST_FIRST.length + 1)
  if (action.cause === 'awaiting-first-run') return first + WORST_FIRST.length
  const levels: (string | undefined)[] = [
    action.kind === 'reason' ? action.verdict : action.severity,
    ...action.findings.map((index) => findings[index]?.severity),
  ]
  return first + WORST_FIRST.findIndex((level) => levels.includes(level))
}

const GuestChange = z.object({ vmid: z.number(), name: text })
export const Change = z.discriminatedUnion('kind', [
  GuestChange.extend({ kind: z.literal('verdict'), from: z.enum(VERDICTS), to: z.enum(VERDICTS) }),
  GuestChange.extend({ kind: z.enum(['guest-added', 'guest-removed']), verdict: z.enum(VERDICTS) }),
  GuestChange.extend({ kind: z.literal('manual-backup-deleted'), location: z.string(), count: z.number() }),
  z.object({
    kind: z.enum(['job-added', 'job-removed', 'job-changed', 'retention-changed']),
    subject: z.string(),
    from: text,
    to: text,
  }),
  z.object({ kind: z.enum(['finding-new', 'finding-resolved']), code: z.string(), subject: text }),
])
export type Change = z.infer<typeof Change>
