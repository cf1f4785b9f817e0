import { existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { UsageError } from '../model/errors.ts'
import { type DeliverySettings, readDelivery } from './delivery.ts'
import { parseEnvFile } from './env-file.ts'
import { type OutputSettings, readOutput } from './output.ts'
import { type FileLayer, SettingsReader } from './reader.ts'
import { readSite, type SiteSettings } from './site.ts'
import { decodeText, MIB, readLimited } from './text-file.ts'

type Variables = Record<string, string | undefined>

/** `output` ones concern any run; `live` ones only a run that asks the servers. */
export interface Mistakes {
  output: string[]
  live: string[]
}

export interface Settings {
  output: OutputSettings
  site: SiteSettings
  delivery: DeliverySettings
  secrets: string[]
  shown: Map<string, string>
  /** These stop a run. */
  faults: Mistakes
  /** These fail `--check-config`; a run warns of them and goes on. */
  flaws: Mistakes
  warnings: Mistakes
}

interface SettingsFile extends FileLayer {
  faults: string[]
  warnings: string[]
}

const DEFAULT_FILE = '.env'

const layerOf = (variables: Variables) =>
  new Map(Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined))

function readFile(path: string, label: string): SettingsFile {
  const folder = dirname(path)
  try {
    const { unreadable, ...file } = parseEnvFile(decodeText(readLimited(path, MIB, label)), path)
    return { ...file, folder, explainsLackOf: (name) => unreadable.has(name) }
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    return { folder, values: new Map(), faults: error.faults, warnings: [], explainsLackOf: () => true }
  }
}

function read(layers: Variables[], file?: SettingsFile): Settings {
  const reader = new SettingsReader(layers.map(layerOf), file)
  const output = readOutput(reader)
  const [faults, flaws, warnings] = [reader.faults.splice(0), reader.flaws.splice(0), reader.warnings.splice(0)]
  const site = readSite(reader, output.timeZone)
  const delivery = readDelivery(reader)
  return {
    output,
    site,
    delivery,
    secrets: reader.secrets,
    shown: reader.shown,
    faults: { output: [...(file?.faults ?? []), ...faults], live: reader.faults },
    flaws: { output: flaws, live: reader.flaws },
    warnings: { output: warnings, live: [...(file?.warnings ?? []), ...reader.unknownNames(), ...reader.warnings] },
  }
}

/** Layers are given strongest first. */
export const settingsFrom = (...layers: Variables[]): Settings => read(layers)

/** Flags beat the environment, which beats the file. Only a file that was named has to exist. */
export function loadSettings(flags: Variables, environment: Variables, named: string | undefined): Settings {
  if (named !== undefined) return read([flags, environment], readFile(named, '--config'))
  // A Python environment is often a folder of that name.
  const isThere = existsSync(DEFAULT_FILE) && !statSync(DEFAULT_FILE).isDirectory()
  return read([flags, environment], isThere ? readFile(DEFAULT_FILE, 'The settings file') : undefined)
}

/** For a run that needs no settings: a `.env` that happens to be in the working folder cannot stop it. */
export function loadOptionalSettings(flags: Variables, environment: Variables): Settings {
  const settings = loadSettings(flags, environment, undefined)
  const own = settingsFrom(flags, environment).faults.output
  const ofFile = settings.faults.output.filter((fault) => !own.includes(fault))
  return {
    ...settings,
    faults: { ...settings.faults, output: own },
    flaws: { ...settings.flaws, output: [...ofFile, ...settings.flaws.output] },
  }
}

/** The environment for other programs, without our secrets. */
export const childEnvironment = (): Record<string, string> =>
  Object.fromEntries(
    [...layerOf(process.env)].filter(([name]) => !/_(SECRET|PASSWORD|API_TOKEN)$|^(SMTP|PING)_URL$/.test(name)),
  )
