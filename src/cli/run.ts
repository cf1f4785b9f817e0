import { redactor } from '../api/redact.ts'
import { loadSettings, type Settings } from '../config/settings.ts'
import { sendMail } from '../deliver/mail.ts'
import { errorText, RunError, UsageError } from '../model/errors.ts'
import type { Report } from '../model/report/index.ts'
import { failureMail } from '../render/mail.ts'
import { Wording } from '../render/wording.ts'
import { type Context, isLive, type Outcome } from './context.ts'
import { type ActionName, type Flags, parseFlags } from './flags.ts'
import type { Terminal } from './terminal.ts'

export const EXIT = { done: 0, failed: 1, usage: 2, incomplete: 3, failOn: 4 }
const ANOMALIES_SHOWN = 5

// Loaded on demand: each action pays only for what it uses.
const ACTIONS: Record<ActionName, () => Promise<(context: Context) => Promise<Outcome>>> = {
  'generate-pdf': async () => (await import('./actions/generate.ts')).generate,
  'check-config': async () => (await import('./actions/check-config.ts')).checkConfig,
  'check-api': async () => (await import('./actions/check-api.ts')).checkApi,
  'dump-inventory': async () => (await import('./actions/dump.ts')).dumpInventory,
  'dump-coverage': async () => (await import('./actions/dump.ts')).dumpCoverage,
  'dump-report-data': async () => (await import('./actions/dump.ts')).dumpReportData,
  'dump-metrics': async () => (await import('./actions/dump.ts')).dumpMetrics,
  verify: async () => (await import('./actions/verify.ts')).verifyReports,
}

function load(flags: Flags): Settings {
  try {
    // Checking old reports must not depend on today's settings.
    if (flags.action === 'verify') return loadSettings({}, {}, null)
    return loadSettings(
      { REPORT_LANGUAGE: flags.language, REPORT_OUTPUT_DIR: flags.outputDirectory },
      process.env,
      flags.config,
    )
  } catch (error) {
    throw error instanceof UsageError ? new UsageError([...flags.faults, ...error.faults]) : error
  }
}

function warnIncomplete(report: Report, terminal: Terminal): void {
  const gaps = report.anomalies.filter(({ touchesBackups }) => touchesBackups)
  const wording = new Wording('en', report.timeZone)
  terminal.warn('The report is incomplete: evidence about backups is missing. Run --check-api to find out why.')
  for (const gap of gaps.slice(0, ANOMALIES_SHOWN)) terminal.warn(wording.anomaly(gap))
  if (gaps.length > ANOMALIES_SHOWN)
    terminal.warn(`And ${gaps.length - ANOMALIES_SHOWN} more: see the report's anomalies.`)
}

function exitCodeOf({ report, checkFailed, deliveryFailed }: Outcome, { failOn }: Flags, terminal: Terminal): number {
  if (checkFailed) return EXIT.failed
  if (!report) return EXIT.done
  if (!report.complete) warnIncomplete(report, terminal)
  const { unprotected, 'at-risk': atRisk } = report.summary.verdicts
  if (failOn && unprotected + (failOn === 'at-risk' ? atRisk : 0) > 0) {
    terminal.warn(`--fail-on ${failOn} was reached: ${unprotected} unprotected, ${atRisk} at risk.`)
    return EXIT.failOn
  }
  return report.complete && !deliveryFailed ? EXIT.done : EXIT.incomplete
}

export function messagesOf(error: unknown): string[] {
  if (error instanceof UsageError) return error.faults
  return [
    error instanceof RunError
      ? error.message
      : `Unexpected failure: ${errorText(error)}. Please report it, with the diagnostic dump (DEBUG_DUMP_DIR).`,
  ]
}

/** A night with no report must not pass in silence. */
async function mailFailure({ flags, settings, terminal }: Context, messages: string[]): Promise<void> {
  const { mail } = settings.delivery
  if (!mail || flags.action !== 'generate-pdf' || !isLive(flags) || flags.faults.length > 0) return
  const failure = await sendMail(mail, failureMail(messages.map(redactor(settings.secrets)), settings.output))
  if (failure) terminal.error(failure)
}

/** The one place that picks the exit code. */
export async function run(argv: string[], terminal: Terminal, cleanUps: Context['cleanUps']): Promise<number> {
  let context: Context | undefined
  try {
    const flags = parseFlags(argv)
    if (!flags) return EXIT.done
    Object.assign(terminal, { quiet: flags.quiet, verbose: flags.verbose })
    const settings = load(flags)
    terminal.hide(settings.secrets)
    context = { flags, settings, terminal, cleanUps, now: Math.floor(Date.now() / 1000) }

    if (isLive(flags)) for (const warning of settings.warnings) terminal.warn(warning)
    const faults = [...flags.faults, ...settings.faults.output, ...(isLive(flags) ? settings.faults.live : [])]
    if (faults.length > 0) throw new UsageError(faults)
    const action = await ACTIONS[flags.action]()
    return exitCodeOf(await action(context), flags, terminal)
  } catch (error) {
    const messages = messagesOf(error)
    for (const message of messages) terminal.error(message)
    if (context) await mailFailure(context, messages)
    return error instanceof UsageError ? EXIT.usage : EXIT.failed
  }
}
