import { LANGUAGES, type Language } from '../model/codes.ts'
import { canonicalZone } from '../proxmox/time.ts'
import { toLogo } from './logo.ts'
import { BadValue, type SettingsReader, toBoolean, toChoice } from './reader.ts'

/** What every run needs, even one that asks no server. */
export interface OutputSettings {
  language: Language
  timeZone: string
  directory: string
  prefix: string
  title: string | undefined
  organization: string | undefined
  /** A data URL. */
  logo: string | undefined
  includeNotes: boolean
  chromiumPath: string | undefined
  debugDirectory: string | undefined
}

/** Also takes a locale name such as `fr_FR.UTF-8`. */
export const toLanguage = (text: string): Language => toChoice(LANGUAGES)(text.replace(/[-_].*/, ''))

function toZone(text: string): string {
  const zone = canonicalZone(text)
  if (!zone) throw new BadValue('use an IANA name such as Europe/Paris')
  // The runtime may know the zone by an older name; only its letter case is worth taking.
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

/** Notes can hold passwords, so a value that cannot be read leaves them out. */
const readIncludeNotes = (reader: SettingsReader): boolean =>
  reader.withDefault('REPORT_INCLUDE_NOTES', toBoolean, !reader.isGiven('REPORT_INCLUDE_NOTES'))

/** A bare name is a command, to be found on PATH. */
const readBrowser = (reader: SettingsReader): string | undefined =>
  reader.raw('CHROMIUM_PATH')?.includes('/')
    ? reader.file('CHROMIUM_PATH', String)
    : reader.get('CHROMIUM_PATH', String)

export function readOutput(reader: SettingsReader): OutputSettings {
  const hostZone = canonicalZone(new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC') ?? 'UTC'
  return {
    language: reader.withDefault('REPORT_LANGUAGE', toLanguage, 'fr'),
    timeZone: reader.withDefault('REPORT_TIMEZONE', toZone, hostZone),
    directory: reader.folder('REPORT_OUTPUT_DIR') ?? reader.withDefault('REPORT_OUTPUT_DIR', String, './reports'),
    prefix: reader.withDefault('REPORT_FILENAME_PREFIX', toPrefix, 'rapport-sauvegardes-pve'),
    title: reader.get('REPORT_TITLE', toLine),
    organization: reader.get('REPORT_ORGANIZATION', toLine),
    logo: reader.file('REPORT_LOGO', toLogo),
    includeNotes: readIncludeNotes(reader),
    chromiumPath: readBrowser(reader),
    debugDirectory: reader.folder('DEBUG_DUMP_DIR'),
  }
}
