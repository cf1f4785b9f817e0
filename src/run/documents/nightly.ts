import { sha256 } from '../../archive/evidence-file.ts'
import { prepareFolder } from '../../archive/folder.ts'
import type { OutputSettings } from '../../config/output.ts'
import { isEstate } from '../../model/report/estate.ts'
import { renderJson } from '../../render/data/json.ts'
import { type NightlyJob, screenPageOf } from '../../render/documents/pages.ts'
import { reportMail } from '../../render/messages/mail.ts'
import { unfinishedMail, unfinishedWebhookMessage } from '../../render/messages/missing-format.ts'
import { firstActionsText, type Summary, summaryOf } from '../../render/messages/summary.ts'
import { reportWebhookMessage } from '../../render/messages/webhook.ts'
import { wrap } from '../../render/messages/wrap.ts'
import { runAudit } from '../audit-clusters.ts'
import { isLive } from '../context.ts'
import type { Document, DocumentContext, Message, StoredFiles } from '../document.ts'
import { removeOldReports } from '../remove-old-reports.ts'
import { nightlyFiles, type PackedAudit } from './nightly-files.ts'

const ACTIONS_ON_TERMINAL = 3

/** The model keeps only the compressed evidence, so a large site's evidence is freed before the report is printed. */
async function load(context: DocumentContext): Promise<PackedAudit> {
  const { catalogue, terminal } = context
  // Reading the servers can take minutes, so find out first whether the result can be stored.
  prepareFolder(catalogue.directory)
  const { result, clusters } = await runAudit(context, catalogue)
  terminal.progress(`Laying out the report: ${clusters.flatMap(({ report }) => report.guests).length} guests`)
  return {
    result,
    clusters: clusters.map(({ report, formerName, pack }) => ({ report, formerName, evidence: pack() })),
  }
}

function jobOf({ result, clusters }: PackedAudit, { settings }: DocumentContext): NightlyJob {
  const { language, title, organization, logo, parts, frameworks } = settings.output
  const renderOptions = { language, title, organization, logo, parts, frameworks }
  const evidenceHashes = clusters.map(({ evidence }) => sha256(evidence))
  return isEstate(result)
    ? { kind: 'estate', estate: result, renderOptions, evidenceHashes }
    : { kind: 'report', report: result, renderOptions: { ...renderOptions, evidenceHash: evidenceHashes[0] ?? '' } }
}

async function csv({ result }: PackedAudit, { settings }: DocumentContext): Promise<string> {
  const { renderCsv } = await import('../../render/documents/nightly/csv.ts')
  return renderCsv(result, settings.output.language)
}

async function metrics({ result }: PackedAudit, context: DocumentContext): Promise<string | null> {
  const { flags, settings, terminal, catalogue } = context
  // Prometheus would take the figures of a demo or a replay for tonight's.
  if (!isLive(flags) && catalogue.list().holdsLiveReports()) {
    terminal.warn(
      `No metrics file was written, because ${settings.output.directory} holds real reports and Prometheus would take these figures for current ones. Use --dump-metrics, or choose another --output-dir.`,
    )
    return null
  }
  const { renderMetrics } = await import('../../render/metrics/index.ts')
  return renderMetrics(result)
}

function terminalSummary({ result }: PackedAudit): string[] {
  const summary = summaryOf(result, 'en')
  // The problems and the verdicts get a line each, so that wrapping never separates a number from its word.
  const totals = [...summary.totals.split('; '), ...summary.clusterLines].flatMap((line) => wrap('', line))
  return [...totals, ...firstActionsText(summary, ACTIONS_ON_TERMINAL, wrap)]
}

/** If a format could not be made, the message is always sent and starts with the error, and the monitor gets no ping. */
export function nightlyMessage(summary: Summary, stored: StoredFiles, output: OutputSettings): Message {
  const { names, manifestHash, formatFailures } = stored
  const mail = () => reportMail(summary, output, names, manifestHash)
  const webhook = () => reportWebhookMessage(summary, manifestHash)
  if (formatFailures.length === 0) return { hasProblems: summary.hasProblems, mail, webhook, pings: true }
  return {
    hasProblems: true,
    mail: () => unfinishedMail(mail(), summary, formatFailures),
    webhook: () => unfinishedWebhookMessage(webhook(), summary, formatFailures),
  }
}

/** The report on one night: from the servers, from the demo or from stored evidence. */
export const nightlyReport: Document<PackedAudit> = {
  name: 'The nightly report',
  load,
  renderers: {
    pdf: (audit, context) => context.print(jobOf(audit, context)),
    html: (audit, context) => screenPageOf(jobOf(audit, context)),
    json: ({ result }, { settings }) => renderJson(result, settings.output.language),
    csv,
    prom: metrics,
  },
  files: (audit, { flags, settings }) =>
    nightlyFiles(audit, { prefix: settings.output.prefix, replay: flags.fromEvidence.length > 0 }),
  summary: terminalSummary,
  message: ({ result }, stored, { flags, settings: { output } }) =>
    isLive(flags) ? nightlyMessage(summaryOf(result, output.language), stored, output) : null,
  afterSuccess({ result }, context) {
    if (isLive(context.flags)) removeOldReports(context, result)
  },
  outcome: ({ result }) => ({ result }),
}
