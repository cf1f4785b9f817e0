import { resolve } from 'node:path'
import { Catalogue } from '../../archive/catalogue.ts'
import { sha256 } from '../../archive/evidence-file.ts'
import { prepareFolder } from '../../archive/folder.ts'
import { isEstate, type Result } from '../../model/report/estate.ts'
import type { NightlyJob } from '../../render/documents/pages.ts'
import { firstActionsText, summaryOf } from '../../render/messages/summary.ts'
import { wrap } from '../../render/messages/wrap.ts'
import { Printer } from '../../render/pdf/printer.ts'
import { runAudit } from '../../run/audit-clusters.ts'
import { type Context, isLive, type Outcome } from '../../run/context.ts'
import { deliver } from '../../run/deliver-report.ts'
import { renderFormats } from '../../run/formats.ts'
import { onceIdle } from '../../run/idle.ts'
import { removeOldReports } from '../../run/remove-old-reports.ts'
import { type PackedCluster, publishResult } from '../../run/store-report.ts'

const ACTIONS_ON_TERMINAL = 3

/** Reports are rendered after the evidence has gone out of reach, which keeps a large site's memory down. */
async function auditAndPack(
  context: Context,
  catalogue: Catalogue,
): Promise<{ result: Result; clusters: PackedCluster[] }> {
  const { result, clusters } = await runAudit(context, catalogue)
  return {
    result,
    clusters: clusters.map(({ report, formerName, pack }) => ({ report, formerName, evidence: pack() })),
  }
}

/** A collector would take the figures of a demo or a replay for tonight's. */
function wantsMetrics({ flags, settings: { output }, terminal }: Context, catalogue: Catalogue): boolean {
  if (!flags.formats.includes('prom')) return false
  if (isLive(flags) || !catalogue.list().holdsLiveReports()) return true
  terminal.warn(
    `No metrics file is written, since ${output.directory} holds live reports. Use --dump-metrics, or another --output-dir.`,
  )
  return false
}

function jobOf({ settings }: Context, result: Result, clusters: PackedCluster[]): NightlyJob {
  const { language, title, organization, logo, parts, frameworks } = settings.output
  const renderOptions = { language, title, organization, logo, parts, frameworks }
  const evidenceHashes = clusters.map(({ evidence }) => sha256(evidence))
  return isEstate(result)
    ? { kind: 'estate', estate: result, renderOptions, evidenceHashes }
    : { kind: 'report', report: result, renderOptions: { ...renderOptions, evidenceHash: evidenceHashes[0] ?? '' } }
}

/** Gives the function that prints. With no browser a nightly run goes on, to store its evidence; the others stop here. */
function startPrinter({ flags, settings, terminal, shutdown }: Context): (job: NightlyJob) => Promise<Uint8Array> {
  try {
    const printer = new Printer(settings.output.chromiumPath, terminal)
    shutdown.cleanUps.push(() => printer.close())
    // The browser starts while the servers are read, once their first and largest answers no longer need the processor.
    if (isLive(flags)) onceIdle(() => printer.prepare())
    else printer.prepare()
    return (job) => printer.print(job)
  } catch (error) {
    if (!isLive(flags)) throw error
    return () => Promise.reject(error)
  }
}

export async function generate(context: Context): Promise<Outcome> {
  const { flags, settings, terminal, shutdown } = context
  const { prefix, language } = settings.output
  const directory = resolve(settings.output.directory)
  prepareFolder(directory)
  const catalogue = new Catalogue(directory)
  const print = flags.formats.includes('pdf') ? startPrinter(context) : undefined
  const { result, clusters } = await auditAndPack(context, catalogue)
  terminal.progress(`Laying out the report: ${clusters.flatMap(({ report }) => report.guests).length} guests`)
  const job = jobOf(context, result, clusters)
  const rendered = await renderFormats(context, { result, job, print, withMetrics: wantsMetrics(context, catalogue) })
  if (shutdown.cutShort) return {}
  for (const { message } of rendered.failures) terminal.error(message)
  const replay = flags.fromEvidence.length > 0
  const written = publishResult(result, clusters, rendered, { catalogue, prefix, replay })
  if (!flags.quiet) for (const path of written.paths) terminal.line(path)
  const english = summaryOf(result, 'en')
  // The problems and the verdicts have a line each, so that no figure is folded away from its word.
  const totals = [...english.totals.split('; '), ...english.clusterLines].flatMap((line) => wrap('', line))
  terminal.aside(['', ...totals, ...firstActionsText(english, ACTIONS_ON_TERMINAL, wrap)].join('\n'))
  if (!isLive(flags)) return { result }

  const formatFailed = rendered.failures.length > 0
  if (formatFailed)
    terminal.warn(
      `Tonight's evidence is kept in ${directory}. Fix the error shown, then make the report from it with --from-evidence.`,
    )
  const delivery = deliver(
    context,
    summaryOf(result, language),
    written,
    rendered.contents.get('pdf'),
    rendered.failures,
  )
  // The night is stored now, so its own mail is the one to wait for.
  shutdown.onExit = () => delivery.catch(() => {})
  const failures = await delivery
  for (const failure of failures) terminal.error(`${failure} The report is kept in ${directory}.`)
  if (failures.length === 0 && !formatFailed) removeOldReports(context, catalogue, result)
  return { result, formatFailed, deliveryFailed: failures.length > 0 }
}
