import type { OutputSettings } from '../config/output.ts'
import { type Brief, firstActionsText } from './brief.ts'
import { FIRST_ACTIONS } from './view/summary.ts'
import { Wording } from './wording.ts'

export interface Letter {
  subject: string
  text: string
}

function whyIncomplete({ gaps: { lines, more }, wording }: Brief): string {
  const rest = more > 0 ? [wording.text('andMore', { names: '…', count: more })] : []
  return [wording.text('summary.incomplete'), ...lines, ...rest].join('\n- ')
}

export function reportMail(brief: Brief, { title }: OutputSettings, files: string[], manifestHash: string): Letter {
  const { wording, totals, complete } = brief
  const lines = firstActionsText(brief, FIRST_ACTIONS)
  const heading = `${title ?? wording.text('title')}, ${wording.format.longDateTime(brief.generatedAt)} (${brief.timeZone})`
  const paragraphs = [
    [heading, totals, ...brief.clusterLines].join('\n'),
    complete ? '' : whyIncomplete(brief),
    lines.length > 0 ? wording.text('summary.first') : wording.text('summary.nothingToDo'),
    ...lines,
    files.join('\n'),
    `${wording.text('mail.manifest')}\n${manifestHash}`,
  ]
  return {
    subject: wording.text('mail.subject', { cluster: brief.name, totals, complete }),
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

export function testMail(host: string, { language, timeZone }: OutputSettings): Letter {
  const wording = new Wording(language, timeZone)
  return { subject: wording.text('notice.testTitle'), text: `${wording.text('notice.test', { host })}\n` }
}
