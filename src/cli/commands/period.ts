import { basename, resolve } from 'node:path'
import { Catalogue } from '../../archive/catalogue.ts'
import { baseName, type Extension, prepareFolder } from '../../archive/folder.ts'
import { PERIOD, seriesOf } from '../../archive/manifest.ts'
import { type Published, publish } from '../../archive/publish.ts'
import { type AskedPeriod, parsePeriod } from '../../config/period.ts'
import { sendMail } from '../../deliver/mail.ts'
import { UsageError } from '../../model/errors.ts'
import type { Period } from '../../model/period.ts'
import { dayNumber } from '../../proxmox/time.ts'
import { jsonText } from '../../render/data/json.ts'
import { hasProblems } from '../../render/documents/period/summary.ts'
import { guestHistoryLines } from '../../render/messages/period-explain.ts'
import { periodMail, summaryLines } from '../../render/messages/period-mail.ts'
import { Printer } from '../../render/pdf/printer.ts'
import type { Context, Outcome } from '../../run/context.ts'
import { readPeriod } from '../../run/read-period.ts'

const FORMATS = ['pdf', 'json', 'csv']

const isDamaged = ({ days }: Period) => days.some(({ evidence }) => evidence === 'damaged')

function explain({ flags, terminal }: Context, period: Period): void {
  const guests = period.guests.filter(({ vmid }) => vmid === flags.explain)
  if (guests.length === 0)
    throw new UsageError([
      `No report from ${period.from} to ${period.to} shows a guest with the VMID ${flags.explain}. --dump-report-data lists those of the period.`,
    ])
  for (const line of guestHistoryLines(period, guests)) terminal.line(line)
}

async function renderAll({ flags, settings: { output }, terminal }: Context, period: Period, printer?: Printer) {
  const { language, title, organization, logo } = output
  const contents = new Map<Extension, Uint8Array | string>()
  terminal.progress(`Laying out the report: ${period.guests.length} guests`)
  if (printer)
    contents.set(
      'pdf',
      await printer.print({ kind: 'period', period, renderOptions: { language, title, organization, logo } }),
    )
  if (flags.formats.includes('json')) contents.set('json', jsonText(period))
  if (flags.formats.includes('csv'))
    contents.set('csv', (await import('../../render/documents/period/csv.ts')).periodCsv(period, language))
  return contents
}

/** Gives what failed. */
async function mail(
  { settings, terminal }: Context,
  period: Period,
  written: Published,
  pdf: Uint8Array | string | undefined,
): Promise<string[]> {
  // A period needs no server, so these have not stopped the run.
  const mistakes = settings.faults.delivery.filter((fault) => /\b(SMTP|MAIL)_/.test(fault))
  const { mail: server } = settings.delivery
  if (mistakes.length > 0) return mistakes.map((mistake) => `No mail was sent. ${mistake}`)
  if (!server || (server.when === 'problems' && !hasProblems(period))) return []
  terminal.progress('Sending the mail')
  const names = written.paths.map((path) => basename(path))
  const attachment = pdf === undefined ? undefined : { filename: names[0] ?? 'period.pdf', content: Buffer.from(pdf) }
  const letter = periodMail(period, settings.output.language, names, written.manifestHash)
  const failure = await sendMail(server, { ...letter, attachment })
  return failure === null ? [] : [failure]
}

async function generate(context: Context, asked: AskedPeriod): Promise<Outcome> {
  const { flags, settings, terminal, shutdown, now } = context
  const { prefix, timeZone, chromiumPath } = settings.output
  const others = flags.formats.filter((format) => !FORMATS.includes(format))
  if (others.length > 0)
    throw new UsageError([
      `A period has no ${others.join(' or ')} format. Use --format with any of ${FORMATS.join(',')}.`,
    ])
  // The browser starts while the nights are read.
  const printer = flags.formats.includes('pdf') ? new Printer(chromiumPath, terminal) : undefined
  if (printer) shutdown.cleanUps.push(() => printer.close())
  printer?.prepare()
  const period = await readPeriod(context, asked)
  const directory = resolve(settings.output.directory)
  prepareFolder(directory)
  const contents = await renderAll(context, period, printer)
  if (shutdown.cutShort) return {}
  const written = publish(new Catalogue(directory), {
    // No cluster is named here, since the next period's manifest will name this one, and may go to another customer.
    base: baseName(`${prefix}_period_${asked.label}`, now, timeZone),
    series: seriesOf(prefix, { cluster: PERIOD, demo: flags.demo }),
    collectedAt: now,
    replay: false,
    contents,
  })
  if (!flags.quiet) for (const path of written.paths) terminal.line(path)
  terminal.aside(['', ...summaryLines(period, 'en')].join('\n'))

  const delivery = flags.demo ? Promise.resolve([]) : mail(context, period, written, contents.get('pdf'))
  shutdown.onExit = () => delivery.catch(() => {})
  const failures = await delivery
  for (const failure of failures) terminal.error(`${failure} The report is kept in ${directory}.`)
  return { damaged: isDamaged(period), deliveryFailed: failures.length > 0 }
}

export async function period(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, now } = context
  const asked = parsePeriod(flags.period ?? '', dayNumber(now, settings.output.timeZone))
  if (flags.action === 'generate-pdf') return generate(context, asked)
  const read = await readPeriod(context, asked)
  if (flags.action === 'explain') explain(context, read)
  else terminal.document(jsonText(read))
  return { damaged: isDamaged(read) }
}
