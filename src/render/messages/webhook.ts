import type { OutputSettings } from '../../config/output.ts'
import type { Verdict } from '../../model/codes.ts'
import { shorten } from '../i18n/text.ts'
import type { MessageKey } from '../i18n/translator.ts'
import { Translator } from '../i18n/translator.ts'
import { needsGuestList } from './action-text.ts'
import type { Summary, SummaryAction } from './summary.ts'

export type Urgency = 'calm' | 'warning' | 'alarm'

/** A run's result as a short message. Each webhook service then puts it in its own format. */
export interface WebhookMessage {
  event: 'report' | 'failure' | 'test'
  urgency: Urgency
  /** The cluster's name is the only text here that comes from a server. `quote` makes it safe for the service. */
  title: (quote: (name: string) => string) => string
  /** Versions of the text, from the longest to the shortest. A service uses the first one that fits its limit. */
  bodies: string[]
  complete: boolean
  verdicts: Record<Verdict, number> | null
  actions: ReturnType<typeof actionData>[] | null
  manifestHash: string | null
}

const MAX_LENGTH = { name: 80, guests: 160, fact: 240, line: 400, failure: 1000 }
/** How many clusters, errors and actions each version of the text shows. */
const DETAIL_LEVELS = [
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
  const text = shorten(headline, MAX_LENGTH.line)
  const first =
    cluster === null ? text : translator.text('notice.inCluster', { cluster: shorten(cluster, MAX_LENGTH.name), text })
  const [fact = '', ...otherFacts] = words.evidence(action)
  const evidence = shorten(fact, MAX_LENGTH.fact) + (otherFacts.length > 0 ? ' (…)' : '')
  // Only the first fact is shown, so the subjects of any further findings must be listed.
  const hidesFindings = action.kind === 'finding' && otherFacts.length > 0
  const isListNeeded = hidesFindings || needsGuestList(action, text, words)
  const affected = isListNeeded ? words.affected(action, MAX_LENGTH.guests) : ''
  const rest = [affected, evidence, fix].filter(Boolean)
  return [`${index + 1}. ${first}`, ...rest.map((line) => `   ${shorten(line, MAX_LENGTH.line)}`)].join('\n')
}

function reportBody(summary: Summary, manifestHash: string, shown: (typeof DETAIL_LEVELS)[number]): string {
  const { translator, clusterLines, gaps, problems } = summary
  const firstOf = (lines: string[], count: number) =>
    lines.slice(0, count).map((line) => shorten(line, MAX_LENGTH.line))
  const more = (key: MessageKey, count: number) => (count > 0 ? [translator.text(key, { count, shown: false })] : [])
  const clusters = [
    ...firstOf(clusterLines, shown.clusters),
    ...more('notice.moreClusters', shown.clusters > 0 ? clusterLines.length - shown.clusters : 0),
  ]
  const causes = firstOf(gaps.lines, shown.gaps)
  const incomplete = [
    translator.text('summary.incomplete'),
    ...causes,
    ...more('notice.moreCauses', causes.length > 0 ? gaps.lines.length + gaps.more - causes.length : 0),
  ]
  // An incomplete report may have missed a problem, so it never says that there is nothing to do.
  const nothingToDo = summary.complete ? [translator.text('summary.nothingToDo')] : []
  const toDo = [
    translator.text('summary.first'),
    ...problems.slice(0, shown.actions).map((action, index) => actionParagraph(action, index, translator)),
    ...more('summary.moreActions', problems.length - shown.actions),
  ]
  return [
    clusters.join('\n'),
    summary.complete ? '' : incomplete.join('\n- '),
    (problems.length > 0 ? toDo : nothingToDo).join('\n'),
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
      translator.text('mail.subject', { cluster: quote(shorten(name, MAX_LENGTH.name)), totals, complete }),
    bodies: DETAIL_LEVELS.map((shown) => reportBody(summary, manifestHash, shown)),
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
      ...messages.slice(0, count).map((message) => shorten(message, MAX_LENGTH.failure)),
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
