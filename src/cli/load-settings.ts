import { FINDING_CODES } from '../audit/checks/index.ts'
import {
  loadOptionalSettings,
  loadSettings,
  type MessagesByRun,
  type Settings,
  settingsFrom,
} from '../config/settings.ts'
import { type Context, isLive } from '../run/context.ts'
import type { Flags } from '../run/flags.ts'

export function settingsFor(flags: Flags): Settings {
  // Checking old reports must not depend on today's settings.
  if (flags.action === 'verify') return settingsFrom()
  const given = { REPORT_LANGUAGE: flags.language, REPORT_OUTPUT_DIR: flags.outputDirectory }
  // The settings file that the set-up will write may not exist yet.
  if (flags.action === 'setup') return loadOptionalSettings(given, process.env, FINDING_CODES)
  const needsNoSettings = flags.demo || flags.fromEvidence.length > 0
  return !needsNoSettings || flags.config !== undefined
    ? loadSettings(given, process.env, flags.config, FINDING_CODES)
    : loadOptionalSettings(given, process.env, FINDING_CODES)
}

/** The errors and warnings, from the flags and the settings, that concern this run. */
export function errorsAndWarningsOf({ flags, settings }: Context): { errors: string[]; warnings: string[] } {
  if (flags.action === 'setup') return { errors: flags.errors, warnings: [] }
  const concerning = ({ output, live, delivery }: MessagesByRun) => {
    if (isLive(flags)) return [...output, ...live]
    return flags.action === 'check-delivery' ? [...output, ...delivery] : output
  }
  // After a mistyped --demo or --config, listing every missing setting would only hide the real error.
  const lacking = isLive(flags) && !flags.hasUnknownWords ? settings.site.pve.lacking : []
  const errors = [
    ...flags.errors,
    ...concerning(settings.errors),
    ...lacking.map(
      (name) =>
        `${name} is required. Run --setup, or set it in the settings file (see .env.example). To see a sample report, use --demo.`,
    ),
  ]
  const [nonFatalErrors, warnings] = [concerning(settings.nonFatalErrors), concerning(settings.warnings)]
  return flags.action === 'check-config'
    ? { errors: [...errors, ...nonFatalErrors], warnings }
    : { errors, warnings: [...warnings, ...nonFatalErrors] }
}
