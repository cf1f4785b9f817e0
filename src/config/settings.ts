import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { errorCode, UsageError } from '../model/errors.ts'
import { type DeliverySettings, readDelivery } from './delivery.ts'
import { parseEnvFile } from './env-file.ts'
import { type OutputSettings, readOutput } from './output.ts'
import type { FindingCodes } from './policy-schema.ts'
import { type FileLayer, SettingsReader } from './reader.ts'
import { readSite, type SiteSettings } from './site.ts'
import { decodeText, MIB, readLimited } from './text-file.ts'

type Variables = Record<string, string | undefined>

/**
 * Messages by the runs that they concern: `output` any run, `live` a run that asks the servers, and `delivery` (a
 * subset of `live`) also `--check-delivery`.
 */
export interface MessagesByRun {
  output: string[]
  live: string[]
  delivery: string[]
}

export interface Settings {
  output: OutputSettings
  site: SiteSettings
  delivery: DeliverySettings
  secrets: string[]
  shown: Map<string, string>
  /** These stop a run. */
  errors: MessagesByRun
  /** These fail `--check-config`; a run warns of them and goes on. */
  nonFatalErrors: MessagesByRun
  warnings: MessagesByRun
}

interface SettingsFile extends FileLayer {
  errors: string[]
  warnings: string[]
}

const LOCAL_FILE = '.env'
/** The Debian package creates it, readable only by root and the service's user. */
export const SYSTEM_SETTINGS_FILE = '/etc/pve-backup-report/settings.env'

const layerOf = (variables: Variables) =>
  new Map(Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined))

const unreadFile = (path: string, errors: string[]): SettingsFile => ({
  folder: dirname(path),
  values: new Map(),
  errors,
  warnings: [],
  explainsMissing: () => true,
})

function readFile(path: string, label: string): SettingsFile {
  try {
    const { unreadable, ...file } = parseEnvFile(decodeText(readLimited(path, MIB, label)), path)
    return { ...file, folder: dirname(path), explainsMissing: (name) => unreadable.has(name) }
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    return unreadFile(path, error.errors)
  }
}

function read(layers: Variables[], findingCodes: FindingCodes, file?: SettingsFile): Settings {
  const reader = new SettingsReader(layers.map(layerOf), file)
  const output = readOutput(reader)
  const [errors, nonFatalErrors, warnings] = [
    reader.errors.splice(0),
    reader.nonFatalErrors.splice(0),
    reader.warnings.splice(0),
  ]
  const site = readSite(reader, output.timeZone, findingCodes)
  const ofSite = { errors: reader.errors.length, nonFatalErrors: reader.nonFatalErrors.length }
  const delivery = readDelivery(reader)
  const liveWarnings = [...(file?.warnings ?? []), ...reader.unknownNames(), ...reader.warnings]
  return {
    output,
    site,
    delivery,
    secrets: reader.secrets,
    shown: reader.shown,
    errors: {
      output: [...(file?.errors ?? []), ...errors],
      live: reader.errors,
      delivery: reader.errors.slice(ofSite.errors),
    },
    nonFatalErrors: {
      output: nonFatalErrors,
      live: reader.nonFatalErrors,
      delivery: reader.nonFatalErrors.slice(ofSite.nonFatalErrors),
    },
    warnings: { output: warnings, live: liveWarnings, delivery: liveWarnings },
  }
}

/** Layers are given strongest first. */
export const settingsFrom = (...layers: Variables[]): Settings => read(layers, undefined)

// A Python environment is often a folder of that name.
const hasLocalFile = () => existsSync(LOCAL_FILE) && !statSync(LOCAL_FILE).isDirectory()

function isForbidden(path: string): boolean {
  try {
    accessSync(path, constants.R_OK)
    return false
  } catch (error) {
    return errorCode(error) === 'EACCES'
  }
}

/**
 * The default settings file: `.env` in the working folder, else the system's file, else a `.env` that does not exist
 * yet.
 */
export function defaultSettingsFile(): string {
  const hasSystemFile = existsSync(SYSTEM_SETTINGS_FILE) || isForbidden(SYSTEM_SETTINGS_FILE)
  return hasSystemFile && !hasLocalFile() ? SYSTEM_SETTINGS_FILE : LOCAL_FILE
}

const withLocalFile = (layers: Variables[], findingCodes: FindingCodes): Settings =>
  read(layers, findingCodes, hasLocalFile() ? readFile(LOCAL_FILE, 'The settings file') : undefined)

function withSystemFile(layers: Variables[], findingCodes: FindingCodes): Settings {
  const alone = read(layers, findingCodes)
  // An environment that names a cluster and its token must not inherit another cluster's servers, mail and folder.
  if (alone.site.pve.lacking.length === 0) return alone
  if (!isForbidden(SYSTEM_SETTINGS_FILE))
    return read(layers, findingCodes, readFile(SYSTEM_SETTINGS_FILE, 'The settings file'))
  const fault = `You may not read ${SYSTEM_SETTINGS_FILE}, which holds the tokens. Run this as root or as the user pve-backup-report, name a file of your own with --config, or try --demo.`
  return read(layers, findingCodes, unreadFile(SYSTEM_SETTINGS_FILE, [fault]))
}

/**
 * For a run that asks the servers or reads the nightly reports. Flags override the environment, which overrides the
 * file. The file only has to exist if it was named.
 */
export function loadSettings(
  flags: Variables,
  environment: Variables,
  named: string | undefined,
  findingCodes: FindingCodes,
): Settings {
  const layers = [flags, environment]
  if (named !== undefined) return read(layers, findingCodes, readFile(named, '--config'))
  return defaultSettingsFile() === SYSTEM_SETTINGS_FILE
    ? withSystemFile(layers, findingCodes)
    : withLocalFile(layers, findingCodes)
}

/**
 * For a demo or a replay, which needs no settings, so an error in the working folder's `.env` is only a warning. The
 * system's file is not read, so that nothing is written to the folder of the nightly reports.
 */
export function loadOptionalSettings(flags: Variables, environment: Variables, findingCodes: FindingCodes): Settings {
  const settings = withLocalFile([flags, environment], findingCodes)
  const own = settingsFrom(flags, environment).errors.output
  const ofFile = settings.errors.output.filter((fault) => !own.includes(fault))
  return {
    ...settings,
    errors: { ...settings.errors, output: own },
    nonFatalErrors: { ...settings.nonFatalErrors, output: [...ofFile, ...settings.nonFatalErrors.output] },
  }
}

const SECRET_NAME = /_(SECRET|PASSWORD|API_TOKEN)$|^((SMTP|PING|WEBHOOK)_URL|DELIVERY_PROXY)$/

/** The environment for other programs, without our secrets. */
export const childEnvironment = (): Record<string, string> =>
  Object.fromEntries([...layerOf(process.env)].filter(([name]) => !SECRET_NAME.test(name)))
