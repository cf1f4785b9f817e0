import { existsSync } from 'node:fs'
import { type DeliverySettings, readDelivery } from './delivery.ts'
import { parseEnvFile } from './env-file.ts'
import { type OutputSettings, readOutput } from './output.ts'
import { SettingsReader } from './reader.ts'
import { readSite, type SiteSettings } from './site.ts'
import { readText } from './text-file.ts'

type Variables = Record<string, string | undefined>

export interface Settings {
  output: OutputSettings
  site: SiteSettings
  delivery: DeliverySettings
  secrets: string[]
  shown: Map<string, string>
  warnings: string[]
  /** `output` faults stop any run; `live` ones only a run that asks the servers. */
  faults: { output: string[]; live: string[] }
}

const layerOf = (variables: Variables) =>
  new Map(Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined))

/** Layers are given strongest first. */
export function settingsFrom(...layers: Variables[]): Settings {
  const reader = new SettingsReader(layers.map(layerOf))
  const output = readOutput(reader)
  const outputFaults = reader.faults.splice(0)
  const site = readSite(reader)
  const delivery = readDelivery(reader)
  const halfFilled = site.pbs
    .filter(({ lacking }) => lacking.length > 0)
    .map(
      ({ prefix, lacking }) => `${prefix} lacks ${lacking.join(' and ')}: it counts as a server that does not answer.`,
    )
  return {
    output,
    site,
    delivery,
    secrets: reader.secrets,
    shown: reader.shown,
    warnings: [...reader.misspellings(), ...halfFilled],
    faults: { output: outputFaults, live: reader.faults },
  }
}

/** Flags beat the environment, which beats the file. Only a file that was named has to exist; null reads none. */
export function loadSettings(flags: Variables, environment: Variables, file: string | null | undefined): Settings {
  const path = file ?? '.env'
  const stored = file || (file === undefined && existsSync(path)) ? parseEnvFile(readText(path, '--config'), path) : []
  return settingsFrom(flags, environment, Object.fromEntries(stored))
}

/** The environment for other programs, without our secrets. */
export const childEnvironment = (): Record<string, string> =>
  Object.fromEntries(
    [...layerOf(process.env)].filter(([name]) => !/_SECRET$|_PASSWORD$|^SMTP_URL$|^PING_URL$/.test(name)),
  )
