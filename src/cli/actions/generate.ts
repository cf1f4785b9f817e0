import { resolve } from 'node:path'
import { sha256 } from '../../archive/evidence-file.ts'
import { baseName, EVIDENCE, type Extension, prepareFolder } from '../../archive/folder.ts'
import { holdsLiveReports, seriesOf } from '../../archive/manifest.ts'
import { publish } from '../../archive/publish.ts'
import type { Report } from '../../model/report/index.ts'
import { secondsOf } from '../../proxmox/time.ts'
import { briefOf, firstActionsText } from '../../render/brief.ts'
import { renderJson } from '../../render/json.ts'
import { Printer } from '../../render/pdf/printer.ts'
import { runAudit } from '../audit-run.ts'
import { type Context, isLive, type Outcome } from '../context.ts'
import { deliver } from '../delivery.ts'
import { removeOldReports } from '../retention.ts'

const ACTIONS_ON_TERMINAL = 3

/** Reports are rendered after the evidence has gone out of reach, which keeps a large site's memory down. */
async function auditAndPack(context: Context): Promise<{ report: Report; evidence: Buffer }> {
  const { report, pack } = await runAudit(context)
  return { report, evidence: pack() }
}

/** A collector would take the figures of a demo or a replay for tonight's. */
function wantsMetrics({ flags, settings: { output }, terminal }: Context): boolean {
  if (!flags.formats.includes('prom')) return false
  if (isLive(flags) || !holdsLiveReports(output.directory)) return true
  terminal.warn(
    `No metrics file is written, since ${output.directory} holds live reports. Use --dump-metrics, or another --output-dir.`,
  )
  return false
}

async function renderAll(context: Context, report: Report, evidence: Buffer, printer: Printer | undefined) {
  const { flags, terminal } = context
  const { output } = context.settings
  const { language, title, organization, logo, parts, frameworks } = output
  const look = { language, title, organization, logo, parts, frameworks, evidenceHash: sha256(evidence) }
  const contents = new Map<Extension, Uint8Array | string>()
  terminal.progress(`Laying out the report: ${report.guests.length} guests`)
  if (printer) contents.set('pdf', await printer.print({ kind: 'report', report, look }))
  if (flags.formats.includes('html'))
    contents.set('html', (await import('../../render/html.ts')).renderHtml(report, look))
  if (flags.formats.includes('json')) contents.set('json', renderJson(report, output.language))
  if (flags.formats.includes('csv'))
    contents.set('csv', (await import('../../render/csv.ts')).renderCsv(report, output.language))
  const metrics = wantsMetrics(context)
    ? await (await import('../../render/metrics/index.ts')).renderMetrics(report)
    : undefined
  return { contents: contents.set(EVIDENCE, evidence), metrics }
}

export async function generate(context: Context): Promise<Outcome> {
  const {
    flags,
    settings: { output },
    terminal,
    ending,
  } = context
  const directory = resolve(output.directory)
  prepareFolder(directory)
  // The browser starts while the servers are read.
  const printer = flags.formats.includes('pdf') ? new Printer(output.chromiumPath, terminal) : undefined
  if (printer) ending.cleanUps.push(() => printer.close())
  const { report, evidence } = await auditAndPack(context)
  const rendered = await renderAll(context, report, evidence, printer)
  if (ending.cutShort) return {}
  const collectedAt = secondsOf(report.generatedAt)
  const written = publish({
    ...rendered,
    directory,
    base: baseName(output.prefix, collectedAt, report.timeZone),
    series: seriesOf(output.prefix, report),
    collectedAt,
    replay: flags.fromEvidence.length > 0,
  })
  if (!flags.quiet) for (const path of written.paths) terminal.line(path)
  const english = briefOf(report, 'en')
  terminal.aside(['', english.totals, ...firstActionsText(english, ACTIONS_ON_TERMINAL)].join('\n'))

  const delivery = isLive(flags)
    ? deliver(context, briefOf(report, output.language), written, rendered.contents.get('pdf'))
    : Promise.resolve([])
  // There is a report now, so its own mail is the one to wait for.
  ending.lastWords = () => delivery.catch(() => {})
  const failures = await delivery
  for (const failure of failures) terminal.error(`${failure} The report is kept in ${directory}.`)
  // A night with missing evidence is no reason to give up the reports that had it.
  if (isLive(flags) && report.complete && failures.length === 0)
    removeOldReports(context, seriesOf(output.prefix, report))
  return { report, deliveryFailed: failures.length > 0 }
}
