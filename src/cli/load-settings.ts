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
export function mistakesOf({ flags, settings }: Context): { faults: string[]; warnings: string[] } {
  if (flags.action === 'setup') return { faults: flags.faults, warnings: [] }
  const concerning = ({ output, live, delivery }: MessagesByRun) => {
    if (isLive(flags)) return [...output, ...live]
    return flags.action === 'check-delivery' ? [...output, ...delivery] : output
  }
  // After a mistyped --demo or --config, listing every missing setting would only hide the real error.
  const lacking = isLive(flags) && !flags.unclear ? settings.site.pve.lacking : []
  const faults = [
    ...flags.faults,
    ...concerning(settings.faults),
    ...lacking.map(
      (name) =>
        `${name} is required. Run --setup, or set it in the settings file (see .env.example). To see a sample report, use --demo.`,
    ),
  ]
  const [flaws, warnings] = [concerning(settings.flaws), concerning(settings.warnings)]
  return flags.action === 'check-config'
    ? { faults: [...faults, ...flaws], warnings }
    : { faults, warnings: [...warnings, ...flaws] }
}
