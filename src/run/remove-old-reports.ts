import { removeExpired } from '../archive/expiry.ts'
import { seriesOf } from '../archive/manifest.ts'
import { errorText } from '../model/errors.ts'
import { type Result, reportsIn } from '../model/report/estate.ts'
import type { DocumentContext } from './document.ts'

/** Applies REPORT_KEEP_DAYS. A failure is only a warning, since tonight's report is made. */
export function removeOldReports({ flags, settings, terminal, now, catalogue }: DocumentContext, result: Result): void {
  const { prefix, timeZone: zone } = settings.output
  const { keepDays } = settings.delivery
  // If tonight's report is incomplete, keep the older reports, which may be the last complete ones.
  if (!keepDays || !result.complete) return
  const series = reportsIn(result).map((report) => seriesOf(prefix, report))
  try {
    const removed = removeExpired(catalogue, {
      prefix,
      series,
      confined: flags.clusters.length > 0,
      keepDays,
      now,
      zone,
    })
    for (const name of removed) terminal.debug(`removed ${name}`)
  } catch (error) {
    terminal.warn(
      `Cannot remove the reports that are older than REPORT_KEEP_DAYS: ${errorText(error)}. Check that this user may delete files in ${catalogue.directory}.`,
    )
  }
}
