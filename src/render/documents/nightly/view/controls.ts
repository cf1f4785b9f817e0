import { checkOf } from '../../../../audit/checks/index.ts'
import type { Control } from '../../../../model/report/index.ts'
import { someOf } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'

function figuresOf({ why: { code, details }, topic }: Control, translator: Translator): string {
  if (code === 'guests')
    return translator.text('why.others', {
      ...details,
      first: translator.textOfCode('why.guests', details.reason, details),
    })
  if (code !== 'findings') return translator.text(code === 'proven' ? `why.proven.${topic}` : `why.${code}`, details)
  const titles = `${details.codes}`
    .split(' ')
    .map((finding) => translator.text('quoted', { text: translator.text(`finding.${checkOf(finding).code}.title`) }))
  return translator.text('why.findings', { ...details, titles: someOf(titles, 110, translator) })
}

/** Why a control has its status, in figures. */
export const whyOf = (control: Control, translator: Translator): string =>
  [figuresOf(control, translator), ...(control.needsDocument ? [translator.text('why.document')] : [])].join(' ')
