import { basename } from 'node:path'
import { removeExpired } from '../archive/expiry.ts'
import { seriesOf } from '../archive/manifest.ts'
import type { publish } from '../archive/publish.ts'
import { sendMail } from '../deliver/mail.ts'
import { ping } from '../deliver/ping.ts'
import { errorText } from '../model/errors.ts'
import type { Report } from '../model/report/index.ts'
import { hasProblems, reportMail } from '../render/mail.ts'
import type { Context } from './context.ts'

/** Mail, ping and retention. Gives what failed. */
export async function deliver(
  { settings, terminal, now }: Context,
  report: Report,
  written: ReturnType<typeof publish>,
  pdf: Uint8Array | string | undefined,
): Promise<string[]> {
  const {
    output,
    delivery: { mail, pingUrl, keepDays },
  } = settings
  const failures: (string | null)[] = []
  if (mail && (mail.when === 'always' || hasProblems(report))) {
    terminal.progress('Sending the mail')
    const names = written.paths.map((path) => basename(path))
    const attachment = pdf === undefined ? undefined : { filename: names[0] ?? 'report.pdf', content: Buffer.from(pdf) }
    failures.push(await sendMail(mail, { ...reportMail(report, output, names, written.manifestHash), attachment }))
  }
  if (pingUrl) failures.push(await ping(pingUrl))
  // A night with missing evidence is no reason to give up the reports that had it.
  if (keepDays && report.complete && !failures.some(Boolean)) {
    try {
      const { directory, prefix, timeZone: zone } = output
      for (const name of removeExpired({ directory, prefix, series: seriesOf(prefix, report), keepDays, now, zone }))
        terminal.debug(`removed ${name}`)
    } catch (error) {
      terminal.warn(`Cannot remove old reports (REPORT_KEEP_DAYS): ${errorText(error)}.`)
    }
  }
  return failures.filter((failure) => failure !== null)
}
