import type { OutputSettings } from '../config/output.ts'
import { VERDICTS } from '../model/codes.ts'
import type { Report } from '../model/report/index.ts'
import { gapLines } from './gaps.ts'
import { actionLines } from './view/summary.ts'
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
  const { verdicts } = report.summary
  const totals = VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => wording.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
  const { lines, more } = actionLines(report, wording)
  const paragraphs = [
    `${title ?? wording.text('title')}, ${wording.format.longDateTime(report.generatedAt)} (${report.timeZone})\n${totals}`,
    report.complete ? '' : whyIncomplete(report, wording),
    lines.length > 0 ? wording.text('section.actions') : wording.text('summary.nothingToDo'),
    ...lines.map(({ headline, affected, fix }, i) =>
      [`${i + 1}. ${headline}`, affected, fix].filter(Boolean).join('\n   '),
    ),
    more > 0 ? wording.text('summary.moreActions', { count: more }) : '',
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
