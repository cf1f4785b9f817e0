import { parsePeriod } from '../../config/period.ts'
import { UsageError } from '../../model/errors.ts'
import type { Period } from '../../model/period.ts'
import { dayNumber } from '../../proxmox/time.ts'
import { jsonText } from '../../render/data/json.ts'
import { guestHistoryLines } from '../../render/messages/period-explain.ts'
import type { Context, Outcome } from '../../run/context.ts'
import { periodOutcome, periodReport } from '../../run/documents/period.ts'
import { readPeriod } from '../../run/read-period.ts'
import { runDocument } from '../../run/run-document.ts'

function explain({ flags, terminal }: Context, period: Period): void {
  const guests = period.guests.filter(({ vmid }) => vmid === flags.explain)
  if (guests.length === 0)
    throw new UsageError([
      `No report from ${period.from} to ${period.to} shows a guest with the VMID ${flags.explain}. Use --dump-report-data instead of --explain to list the period's guests.`,
    ])
  for (const line of guestHistoryLines(period, guests)) terminal.line(line)
}

export async function reportOnPeriod(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, now } = context
  const asked = parsePeriod(flags.period ?? '', dayNumber(now, settings.output.timeZone))
  if (flags.action === 'generate-pdf') return runDocument(periodReport(asked), context)
  const period = await readPeriod(context, asked)
  if (flags.action === 'explain') explain(context, period)
  else terminal.document(jsonText(period))
  return periodOutcome(period)
}
