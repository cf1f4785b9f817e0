import { UnknownCluster, UsageError } from '../model/errors.ts'
import { type Result, reportsIn } from '../model/report/estate.ts'
import { Translator } from '../render/i18n/translator.ts'
import { gapLines } from '../render/messages/gaps.ts'
import type { Context, Outcome } from '../run/context.ts'
import { messagesOf } from '../run/error-messages.ts'
import { failureNotifier } from '../run/failure-mail.ts'
import type { ActionName, Flags } from '../run/flags.ts'
import type { Shutdown } from '../run/shutdown.ts'
import { parseFlags } from './flags.ts'
import { errorsAndWarningsOf, settingsFor } from './load-settings.ts'
import type { Terminal } from './terminal.ts'

export const EXIT = { done: 0, failed: 1, usage: 2, incomplete: 3, failOn: 4 }
const PLUGIN_EXIT = { OK: 0, WARNING: 1, CRITICAL: 2, UNKNOWN: 3 }

// Loaded on demand, so that each command starts without loading the others.
const ACTIONS: Record<ActionName, () => Promise<(context: Context) => Promise<Outcome>>> = {
  'generate-pdf': async () => (await import('./commands/generate.ts')).generate,
  'check-config': async () => (await import('./commands/check-config.ts')).checkConfig,
  'check-api': async () => (await import('./commands/check-api.ts')).checkApi,
  'dump-inventory': async () => (await import('./commands/dump.ts')).dumpInventory,
  'dump-coverage': async () => (await import('./commands/dump.ts')).dumpCoverage,
  'dump-report-data': async () => (await import('./commands/dump.ts')).dumpReportData,
  'dump-metrics': async () => (await import('./commands/dump.ts')).dumpMetrics,
  explain: async () => (await import('./commands/explain.ts')).explain,
  verify: async () => (await import('./commands/verify.ts')).verifyReports,
  setup: async () => (await import('./commands/setup.ts')).setup,
  'check-delivery': async () => (await import('./commands/check-delivery.ts')).testDelivery,
  status: async () => (await import('./commands/status.ts')).status,
}
const periodAction = async () => (await import('./commands/period.ts')).reportOnPeriod

function warnIncomplete(result: Result, terminal: Terminal): void {
  const { lines, more } = gapLines(result, new Translator('en', result.timeZone))
  const gaps = reportsIn(result).flatMap(({ anomalies }) => anomalies.filter(({ touchesBackups }) => touchesBackups))
  const isOwnFailure = gaps.length > 0 && gaps.every(({ code }) => code === 'check-failed')
  terminal.warn(
    isOwnFailure
      ? 'The report is incomplete because one of its own checks failed.'
      : 'The report is incomplete because some backup data could not be read. Run --check-api to find out why.',
  )
  for (const line of lines) terminal.warn(line)
  if (more > 0) terminal.warn(`The report's list of anomalies has ${more} more.`)
}

function exitCodeOf(outcome: Outcome, { failOn }: Flags, terminal: Terminal): number {
  const { result, checkFailed, formatFailed, deliveryFailed, damaged, pluginState } = outcome
  if (pluginState) return PLUGIN_EXIT[pluginState]
  if (checkFailed || formatFailed) return EXIT.failed
  if (!result) return damaged || deliveryFailed ? EXIT.incomplete : EXIT.done
  if (!result.complete) warnIncomplete(result, terminal)
  const { unprotected, 'at-risk': atRisk } = result.summary.verdicts
  if (failOn && unprotected + (failOn === 'at-risk' ? atRisk : 0) > 0) {
    terminal.warn(
      `The exit code is ${EXIT.failOn} because of --fail-on ${failOn}. Unprotected guests: ${unprotected}. Guests at risk: ${atRisk}.`,
    )
    return EXIT.failOn
  }
  return result.complete && !deliveryFailed ? EXIT.done : EXIT.incomplete
}

/** Runs the command that `argv` asks for, and returns the exit code. */
export async function run(argv: string[], terminal: Terminal, shutdown: Shutdown): Promise<number> {
  try {
    const flags = parseFlags(argv)
    if (!flags) return EXIT.done
    Object.assign(terminal, { quiet: flags.quiet, verbose: flags.verbose })
    const settings = settingsFor(flags)
    terminal.hide(settings.secrets)
    const context: Context = { flags, settings, terminal, shutdown, now: Math.floor(Date.now() / 1000) }
    shutdown.onExit = failureNotifier(context)

    const { errors, warnings } = errorsAndWarningsOf(context)
    for (const warning of warnings) terminal.warn(warning)
    if (flags.action === 'check-config') errors.push(...(await import('../run/host-errors.ts')).hostErrors(context))
    if (errors.length > 0) throw new UsageError(errors)
    const action = await (flags.period === undefined ? ACTIONS[flags.action] : periodAction)()
    return exitCodeOf(await action(context), flags, terminal)
  } catch (error) {
    // An error that follows a signal was caused by the signal, which has already been reported.
    if (shutdown.cutShort) return EXIT.failed
    const messages = messagesOf(error)
    if (argv.includes('--status')) {
      terminal.line(
        (await import('./commands/status.ts')).errorLine(messages.map((message) => terminal.hidden(message))),
      )
      return PLUGIN_EXIT.UNKNOWN
    }
    for (const message of messages) terminal.error(message)
    if (error instanceof UnknownCluster) terminal.warn(`The clusters are: ${error.known.join(', ')}.`)
    await shutdown.onExit(messages)
    return error instanceof UsageError ? EXIT.usage : EXIT.failed
  }
}
