import { removeExpired } from '../archive/expiry.ts'
import { errorText } from '../model/errors.ts'
import type { Context } from './context.ts'

/** Applies REPORT_KEEP_DAYS. A failure is only a warning, since tonight's report is made. */
export function removeOldReports({ settings, terminal, now }: Context, series: string): void {
  const { directory, prefix, timeZone: zone } = settings.output
  const { keepDays } = settings.delivery
  if (!keepDays) return
  try {
    for (const name of removeExpired({ directory, prefix, series, keepDays, now, zone }))
      terminal.debug(`removed ${name}`)
  } catch (error) {
    terminal.warn(`Cannot remove old reports (REPORT_KEEP_DAYS): ${errorText(error)}.`)
  }
}
