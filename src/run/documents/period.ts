import { baseName } from '../../archive/folder.ts'
import { PERIOD, seriesOf } from '../../archive/manifest.ts'
import type { AskedPeriod } from '../../config/period.ts'
import type { Period } from '../../model/period.ts'
import { jsonText } from '../../render/data/json.ts'
import { hasProblems } from '../../render/documents/period/summary.ts'
import { periodMail, summaryLines } from '../../render/messages/period-mail.ts'
import type { Outcome } from '../context.ts'
import type { Document, DocumentContext } from '../document.ts'
import { readPeriod } from '../read-period.ts'

function pdf(period: Period, { settings, print }: DocumentContext): Promise<Uint8Array> {
  const { language, title, organization, logo } = settings.output
  return print({ kind: 'period', period, renderOptions: { language, title, organization, logo } })
}

async function csv(period: Period, { settings }: DocumentContext): Promise<string> {
  const { periodCsv } = await import('../../render/documents/period/csv.ts')
  return periodCsv(period, settings.output.language)
}

export const periodOutcome = ({ days }: Period): Outcome => ({
  damaged: days.some(({ evidence }) => evidence === 'damaged'),
})

/** The report on the stored nights of a period. */
export const periodReport = (asked: AskedPeriod): Document<Period> => ({
  name: 'The report for a period',
  async load(context) {
    const period = await readPeriod(context, asked)
    context.terminal.progress(`Laying out the report: ${period.guests.length} guests`)
    return period
  },
  renderers: { pdf, json: (period) => jsonText(period), csv },
  files: (_period, { flags, settings: { output }, now }) => ({
    // The name holds no cluster, because the next period's manifest repeats it and may go to another customer.
    base: baseName(`${output.prefix}_period_${asked.label}`, now, output.timeZone),
    series: seriesOf(output.prefix, { cluster: PERIOD, demo: flags.demo }),
    collectedAt: now,
    replay: false,
    contents: new Map(),
  }),
  summary: (period) => summaryLines(period, 'en'),
  message(period, { names, manifestHash }, { flags, settings }) {
    if (flags.demo) return null
    const mail = () => periodMail(period, settings.output.language, names, manifestHash)
    return { hasProblems: hasProblems(period), mail }
  },
  outcome: periodOutcome,
})
