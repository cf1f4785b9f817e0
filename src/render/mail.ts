import type { OutputSettings } from '../config/output.ts'
import type { Report } from '../model/report/index.ts'
import { firstActionsText, totalsText } from './action-text.ts'
import { gapLines } from './gaps.ts'
import { FIRST_ACTIONS } from './view/summary.ts'
import { Wording } from './wording.ts'

interface Letter {
  subject: string
  text: string
}

export const hasProblems = ({ complete, actions }: Report): boolean => !complete || actions.length > 0

function whyIncomplete(report: Report, wording: Wording): string {
  const { lines, more } = gapLines(report, wording)
  const rest = more > 0 ? [wording.text('andMore', { names: '…', count: more })] : []
  return [wording.text('summary.incomplete'), ...lines, ...rest].join('\n- ')
}

export function reportMail(
  report: Report,
  { language, title }: OutputSettings,
  files: string[],
  manifestHash: string,
): Letter {
  const wording = new Wording(language, report.timeZone)
  const totals = totalsText(report, wording)
  const lines = firstActionsText(report, wording, FIRST_ACTIONS)
  const paragraphs = [
    `${title ?? wording.text('title')}, ${wording.format.longDateTime(report.generatedAt)} (${report.timeZone})\n${totals}`,
    report.complete ? '' : whyIncomplete(report, wording),
    lines.length > 0 ? wording.text('summary.first') : wording.text('summary.nothingToDo'),
    ...lines,
    files.join('\n'),
    `${wording.text('mail.manifest')}\n${manifestHash}`,
  ]
  return {
    subject: wording.text('mail.subject', { cluster: report.cluster ?? 'PVE', totals, complete: report.complete }),
    text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
  }
}

export function failureMail(messages: string[], { language, timeZone }: OutputSettings): Letter {
  const wording = new Wording(language, timeZone)
  return {
    subject: wording.text('mail.failureSubject'),
    text: `${[wording.text('mail.failure'), ...messages].join('\n\n')}\n`,
  }
}
