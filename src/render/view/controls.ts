import type { Control } from '../../model/report/index.ts'
import type { Wording } from '../wording.ts'
import { someOf } from './text.ts'

function figuresOf({ why: { code, details }, topic }: Control, wording: Wording): string {
  if (code === 'guests')
    return wording.text('why.others', { ...details, first: wording.text(`why.guests.${details.reason}`, details) })
  if (code !== 'findings') return wording.text(code === 'proven' ? `why.proven.${topic}` : `why.${code}`, details)
  const titles = `${details.codes}`
    .split(' ')
    .map((finding) => wording.text('quoted', { text: wording.text(`finding.${finding}.title`) }))
  return wording.text('why.findings', { ...details, titles: someOf(titles, 110, wording) })
}

/** Why a control has its status, in figures. */
export const whyOf = (control: Control, wording: Wording): string =>
  [figuresOf(control, wording), ...(control.needsDocument ? [wording.text('why.document')] : [])].join(' ')
