import type { OutputSettings } from '../../config/output.ts'
import { FIRST_ACTIONS } from '../documents/nightly/view/summary.ts'
import { Translator } from '../i18n/translator.ts'
import { firstActionsText, type Summary } from './summary.ts'

export interface MailMessage {
  subject: string
  text: string
}

function whyIncomplete({ gaps: { lines, more }, translator }: Summary): string {
  const rest = more > 0 ? [translator.text('andMore', { names: '…', count: more })] : []
  return [translator.text('summary.incomplete'), ...lines, ...rest].join('\n- ')
}

export function reportMail(
  summary: Summary,
  { title }: OutputSettings,
  files: string[],
  manifestHash: string,
): MailMessage {
  const { translator, totals, complete } = summary
  const actions = firstActionsText(summary, FIRST_ACTIONS)
  const heading = `${title ?? translator.text('title')}, ${translator.format.longDateTime(summary.generatedAt)} (${summary.timeZone})`
  const paragraphs = [
    [heading, totals, ...summary.clusterLines].join('\n'),
    complete ? '' : whyIncomplete(summary),
    actions.length > 0 ? translator.text('summary.first') : '',
    ...actions,
    // An incomplete report may have missed a problem, so it never says that there is nothing to do.
    summary.hasProblems ? '' : translator.text('summary.nothingToDo'),
    files.join('\n'),
    `${translator.text('mail.manifest')}\n${manifestHash}`,
  ]
  return {
    subject: translator.text('mail.subject', { cluster: summary.name, totals, complete }),
    text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
  }
}

export function failureMail(messages: string[], { language, timeZone }: OutputSettings): MailMessage {
  const translator = new Translator(language, timeZone)
  return {
    subject: translator.text('mail.failureSubject'),
    text: `${[translator.text('mail.failure'), ...messages].join('\n\n')}\n`,
  }
}

export function testMail(host: string, { language, timeZone }: OutputSettings): MailMessage {
  const translator = new Translator(language, timeZone)
  return { subject: translator.text('notice.testTitle'), text: `${translator.text('notice.test', { host })}\n` }
}
