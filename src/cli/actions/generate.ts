import { resolve } from 'node:path'
import { sha256 } from '../../archive/evidence-file.ts'
import { type Extension, prepareFolder } from '../../archive/folder.ts'
import { holdsLiveReports } from '../../archive/manifest.ts'
import { isEstate, type Result } from '../../model/report/estate.ts'
import { briefOf, firstActionsText } from '../../render/brief.ts'
import { type NightlyJob, screenPageOf } from '../../render/documents.ts'
import { renderJson } from '../../render/json.ts'
import { Printer } from '../../render/pdf/printer.ts'
import { runAudit } from '../audit-run.ts'
import { type Context, isLive, type Outcome } from '../context.ts'
import { deliver } from '../delivery.ts'
import { onceIdle } from '../idle.ts'
import { type PackedCluster, publishResult, type Rendered } from '../publication.ts'
import { removeOldReports } from '../retention.ts'
import { wrap } from '../wrap.ts'

const ACTIONS_ON_TERMINAL = 3

/** Reports are rendered after the evidence has gone out of reach, which keeps a large site's memory down. */
async function auditAndPack(context: Context): Promise<{ result: Result; clusters: PackedCluster[] }> {
  const { result, clusters } = await runAudit(context)
  return {
    result,
    clusters: clusters.map(({ report, formerName, pack }) => ({ report, formerName, evidence: pack() })),
  }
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

function jobOf({ settings }: Context, result: Result, clusters: PackedCluster[]): NightlyJob {
  const { language, title, organization, logo, parts, frameworks } = settings.output
  const look = { language, title, organization, logo, parts, frameworks }
  const evidenceHashes = clusters.map(({ evidence }) => sha256(evidence))
  return isEstate(result)
    ? { kind: 'estate', estate: result, look, evidenceHashes }
    : { kind: 'report', report: result, look: { ...look, evidenceHash: evidenceHashes[0] ?? '' } }
}

async function renderAll(
  context: Context,
  result: Result,
  clusters: PackedCluster[],
  printer: Printer | undefined,
): Promise<Rendered> {
  const { flags, terminal } = context
  const { language } = context.settings.output
  const job = jobOf(context, result, clusters)
  const contents = new Map<Extension, Uint8Array | string>()
  terminal.progress(`Laying out the report: ${clusters.flatMap(({ report }) => report.guests).length} guests`)
  if (printer) contents.set('pdf', await printer.print(job))
  if (flags.formats.includes('html')) contents.set('html', await screenPageOf(job))
  if (flags.formats.includes('json')) contents.set('json', renderJson(result, language))
  if (flags.formats.includes('csv'))
    contents.set('csv', (await import('../../render/csv.ts')).renderCsv(result, language))
  const metrics = wantsMetrics(context)
    ? await (await import('../../render/metrics/index.ts')).renderMetrics(result)
    : undefined
  return { contents, metrics }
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
  const printer = flags.formats.includes('pdf') ? new Printer(output.chromiumPath, terminal) : undefined
  if (printer) ending.cleanUps.push(() => printer.close())
  // The browser starts while the servers are read, once their first and largest answers no longer need the processor.
  if (printer && isLive(flags)) onceIdle(() => printer.prepare())
  else printer?.prepare()
  const { result, clusters } = await auditAndPack(context)
  const rendered = await renderAll(context, result, clusters, printer)
  if (ending.cutShort) return {}
  const replay = flags.fromEvidence.length > 0
  const written = publishResult(result, clusters, rendered, { directory, prefix: output.prefix, replay })
  if (!flags.quiet) for (const path of written.paths) terminal.line(path)
  const english = briefOf(result, 'en')
  terminal.aside(
    ['', english.totals, ...english.clusterLines, ...firstActionsText(english, ACTIONS_ON_TERMINAL, wrap)].join('\n'),
  )
  if (!isLive(flags)) return { result }

  const delivery = deliver(context, briefOf(result, output.language), written, rendered.contents.get('pdf'))
  // There is a report now, so its own mail is the one to wait for.
  ending.lastWords = () => delivery.catch(() => {})
  const failures = await delivery
  for (const failure of failures) terminal.error(`${failure} The report is kept in ${directory}.`)
  if (failures.length === 0) removeOldReports(context, result)
  return { result, deliveryFailed: failures.length > 0 }
}
