import type { OutputSettings } from '../../config/output.ts'
import type { Verdict } from '../../model/codes.ts'
import { shorten } from '../i18n/text.ts'
import type { MessageKey } from '../i18n/translator.ts'
import { Translator } from '../i18n/translator.ts'
import type { Summary, SummaryAction } from './summary.ts'

export type Urgency = 'calm' | 'warning' | 'alarm'

/** A run's result as a short message, before any service's format. */
export interface WebhookMessage {
  event: 'report' | 'failure' | 'test'
  urgency: Urgency
  /** Our own words, but for the cluster's name, which goes through `quote`. */
  title: (quote: (name: string) => string) => string
  /** The same text with less and less detail, for a format to take the first that fits. */
  bodies: string[]
  complete: boolean
  verdicts: Record<Verdict, number> | null
  actions: ReturnType<typeof actionData>[] | null
  manifestHash: string | null
}

const LONGEST = { name: 80, guests: 160, fact: 240, line: 400, failure: 1000 }
/** How many of each are shown. */
const DETAILS = [
  { clusters: 40, gaps: 5, actions: 5 },
  { clusters: 10, gaps: 3, actions: 4 },
  { clusters: 10, gaps: 2, actions: 3 },
  { clusters: 5, gaps: 1, actions: 2 },
  { clusters: 3, gaps: 1, actions: 1 },
  { clusters: 0, gaps: 0, actions: 1 },
]
const FACTS_IN_DATA = 10
const FAILURES_SHOWN = [20, 5, 2, 1]
const NO_REPORT = { complete: false, verdicts: null, actions: null, manifestHash: null }

function actionData({ cluster, action, words }: SummaryAction) {
  const { kind, code, cause, urgency, vmids, subjects } = action
  const level = action.kind === 'reason' ? action.verdict : action.severity
  const { headline, fix } = words.gist(action)
  const evidence = words.evidence(action).slice(0, FACTS_IN_DATA)
  return { cluster, kind, code, cause, level, urgency, vmids, subjects, headline, evidence, fix }
}

function actionParagraph({ cluster, action, words }: SummaryAction, index: number, translator: Translator): string {
  const { headline, fix } = words.gist(action)
  const text = shorten(headline, LONGEST.line)
  const first =
    cluster === null ? text : translator.text('notice.inCluster', { cluster: shorten(cluster, LONGEST.name), text })
  const [fact = '', ...otherFacts] = words.evidence(action)
  const evidence = shorten(fact, LONGEST.fact) + (otherFacts.length > 0 ? ' (…)' : '')
  // The evidence of a finding names its own subject.
  const affected = action.kind === 'reason' || otherFacts.length > 0 ? words.affected(action, LONGEST.guests) : ''
  const rest = [affected, evidence, fix].filter(Boolean)
  return [`${index + 1}. ${first}`, ...rest.map((line) => `   ${shorten(line, LONGEST.line)}`)].join('\n')
}

function reportBody(summary: Summary, manifestHash: string, most: (typeof DETAILS)[number]): string {
  const { translator, clusterLines, gaps, problems } = summary
  const firstOf = (lines: string[], count: number) => lines.slice(0, count).map((line) => shorten(line, LONGEST.line))
  const more = (key: MessageKey, count: number) => (count > 0 ? [translator.text(key, { count, shown: false })] : [])
  const clusters = [
    ...firstOf(clusterLines, most.clusters),
    ...more('notice.moreClusters', most.clusters > 0 ? clusterLines.length - most.clusters : 0),
  ]
  const causes = firstOf(gaps.lines, most.gaps)
  const incomplete = [
    translator.text('summary.incomplete'),
    ...causes,
    ...more('notice.moreCauses', causes.length > 0 ? gaps.lines.length + gaps.more - causes.length : 0),
  ]
  // With evidence missing, no action found is not the same as none needed.
  const allIsWell = summary.complete ? [translator.text('summary.nothingToDo')] : []
  const toDo = [
    translator.text('summary.first'),
    ...problems.slice(0, most.actions).map((action, index) => actionParagraph(action, index, translator)),
    ...more('summary.moreActions', problems.length - most.actions),
  ]
  return [
    clusters.join('\n'),
    summary.complete ? '' : incomplete.join('\n- '),
    (problems.length > 0 ? toDo : allIsWell).join('\n'),
    translator.text('notice.manifest', { hash: manifestHash }),
  ]
    .filter(Boolean)
    .join('\n\n')
}

function urgencyOf({ problems, hasProblems }: Summary): Urgency {
  if (problems.some(({ action }) => action.urgency === 'critical')) return 'alarm'
  return hasProblems ? 'warning' : 'calm'
}

export function reportWebhookMessage(summary: Summary, manifestHash: string): WebhookMessage {
  const { translator, name, totals, complete, verdicts } = summary
  return {
    event: 'report',
    urgency: urgencyOf(summary),
    title: (quote) =>
      translator.text('mail.subject', { cluster: quote(shorten(name, LONGEST.name)), totals, complete }),
    bodies: DETAILS.map((most) => reportBody(summary, manifestHash, most)),
    complete,
    verdicts,
    actions: summary.actions.map(actionData),
    manifestHash,
  }
}

export function failureWebhookMessage(
  messages: string[],
  host: string,
  { language, timeZone }: OutputSettings,
): WebhookMessage {
  const translator = new Translator(language, timeZone)
  const body = (count: number) =>
    [
      translator.text('mail.failure'),
      ...messages.slice(0, count).map((message) => shorten(message, LONGEST.failure)),
      ...(messages.length > count ? [translator.text('notice.moreCauses', { count: messages.length - count })] : []),
      translator.text('notice.host', { host }),
    ].join('\n\n')
  const title = () => translator.text('mail.failureSubject')
  return { event: 'failure', urgency: 'alarm', title, bodies: FAILURES_SHOWN.map(body), ...NO_REPORT }
}

export function testWebhookMessage(host: string, { language, timeZone }: OutputSettings): WebhookMessage {
  const translator = new Translator(language, timeZone)
  const title = () => translator.text('notice.testTitle')
  return { event: 'test', urgency: 'calm', title, bodies: [translator.text('notice.test', { host })], ...NO_REPORT }
}
