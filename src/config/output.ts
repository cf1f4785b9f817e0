import {
  FRAMEWORKS,
  type Framework,
  LANGUAGES,
  type Language,
  OPTIONAL_PARTS,
  type OptionalPart,
} from '../model/codes.ts'
import { canonicalZone } from '../proxmox/time.ts'
import { toLogo } from './logo.ts'
import { BadValue, type ReportNonFatal, type SettingsReader, toBoolean, toChoice } from './reader.ts'

/** The settings that every run needs, even one that contacts no server. */
export interface OutputSettings {
  language: Language
  timeZone: string
  directory: string
  prefix: string
  title: string | undefined
  organization: string | undefined
  /** A data URL. */
  logo: string | undefined
  parts: OptionalPart[]
  frameworks: Framework[]
  includeNotes: boolean
  chromiumPath: string | undefined
  debugDirectory: string | undefined
}

export const DEFAULT_SCOPE: Pick<OutputSettings, 'parts' | 'frameworks'> = {
  parts: [...OPTIONAL_PARTS],
  frameworks: ['iso27001', 'nis2'],
}

/** Also takes a locale name such as `fr_FR.UTF-8`. */
export const toLanguage = (text: string): Language => toChoice(LANGUAGES)(text.replace(/[-_].*/, ''))

function toZone(text: string): string {
  const zone = canonicalZone(text)
  if (!zone) throw new BadValue('use a time zone name such as Europe/Paris')
  // Node.js may return an older name for the zone, so its answer is used only to correct the letter case.
  return zone.toLowerCase() === text.toLowerCase() ? zone : text
}

function toPrefix(text: string): string {
  if (!/^[\p{L}\p{N}_][\p{L}\p{N}_. -]{0,79}$/u.test(text))
    throw new BadValue('use up to 80 letters, digits, dots, dashes and spaces')
  return text
}

function toLine(text: string): string {
  if (text.length > 200) throw new BadValue('use at most 200 characters')
  return text.replace(/[\p{Cc}\s]+/gu, ' ')
}

const bare = (name: string) => name.toLowerCase().replace(/[^a-z0-9]/g, '')

/**
 * Reads a list of choices. `ISO 27001` and `iso` both mean `iso27001`. If a name matches nothing, the default is used
 * and the run continues.
 */
function readChoices<T extends string>(
  reader: SettingsReader,
  name: string,
  choices: readonly T[],
  fallback: T[],
  alsoKnown: string[] = [],
): T[] {
  const named = (word: string) =>
    choices.filter((choice) => word === 'all' || (word.length > 2 && bare(choice).startsWith(word)))
  const parse = (text: string, reportNonFatal: ReportNonFatal) => {
    const words = text.split(',').map(bare).filter(Boolean)
    const understood = words.length > 0 && words.every((word) => named(word).length > 0 || alsoKnown.includes(word))
    if (!understood) reportNonFatal(`use all, or any of: ${choices.join(', ')}`)
    return understood ? words.flatMap(named) : fallback
  }
  const chosen = reader.get(name, parse) ?? fallback
  reader.shown.set(name, chosen.join(','))
  return chosen
}

/** Guest notes can contain passwords, so an invalid value counts as false. */
const readIncludeNotes = (reader: SettingsReader): boolean =>
  reader.withDefault('REPORT_INCLUDE_NOTES', toBoolean, !reader.isGiven('REPORT_INCLUDE_NOTES'))

/** A bare name is a command, to be found on PATH. */
const readBrowser = (reader: SettingsReader): string | undefined =>
  reader.raw('CHROMIUM_PATH')?.includes('/')
    ? reader.file('CHROMIUM_PATH', String)
    : reader.get('CHROMIUM_PATH', String)

const hostZone = () => canonicalZone(new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC') ?? 'UTC'

export function readOutput(reader: SettingsReader): OutputSettings {
  return {
    language: reader.withDefault('REPORT_LANGUAGE', toLanguage, 'fr'),
    timeZone: reader.withDefault('REPORT_TIMEZONE', toZone, hostZone),
    directory: reader.folder('REPORT_OUTPUT_DIR') ?? reader.withDefault('REPORT_OUTPUT_DIR', String, './reports'),
    prefix: reader.withDefault('REPORT_FILENAME_PREFIX', toPrefix, 'rapport-sauvegardes-pve'),
    title: reader.get('REPORT_TITLE', toLine),
    organization: reader.get('REPORT_ORGANIZATION', toLine),
    logo: reader.file('REPORT_LOGO', toLogo),
    parts: readChoices(reader, 'REPORT_SECTIONS', OPTIONAL_PARTS, DEFAULT_SCOPE.parts, ['summary']),
    frameworks: readChoices(reader, 'REPORT_FRAMEWORKS', FRAMEWORKS, DEFAULT_SCOPE.frameworks),
    includeNotes: readIncludeNotes(reader),
    chromiumPath: readBrowser(reader),
    debugDirectory: reader.folder('DEBUG_DUMP_DIR'),
  }
}
