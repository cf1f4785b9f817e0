import { parseEnvFile } from '../config/env-file.ts'
import { locate } from '../config/paths.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import { type Settings, settingsFrom } from '../config/settings.ts'
import { decodeText } from '../config/text-file.ts'
import { spell } from './settings-text.ts'

const NAMES_A_FILE = /_(FILE|CA_BUNDLE|CLIENT_CERT|CLIENT_KEY|LOGO|SSH_CONFIG)$/

export type Values = Record<string, string>

/** The settings file as it will be. The environment has no part in it, since the nightly run will not have it. */
export class Draft {
  readonly changes = new Map<string, string>()
  /** The lines of the file that cannot be read. */
  readonly faults: string[]
  readonly #original: Map<string, string>
  readonly #folder: string

  constructor(original: Buffer | null, path: string, folder: string) {
    const { values, faults } = parseEnvFile(original ? decodeText(original) : '', path)
    this.#original = values
    this.faults = faults
    this.#folder = folder
  }

  get(name: string): string {
    return this.changes.get(name) ?? this.#original.get(name) ?? ''
  }

  /** An empty value unsets. */
  set(values: Values): void {
    for (const value of Object.values(values)) spell(value)
    for (const [name, value] of Object.entries(values)) {
      if (value === (this.#original.get(name) ?? '')) this.changes.delete(name)
      else this.changes.set(name, value)
    }
  }

  /** Throws `BadValue` with whatever the settings' own reader finds wrong with the value. */
  setChecked(name: string, value: string): void {
    const { faults, flaws } = this.settings({ [name]: value })
    const invalid = new RegExp(`^${name}(?:=".*")? is not valid: (.)(.*)`, 's')
    for (const mistake of [...faults.live, ...flaws.live]) {
      const [, first, rest] = invalid.exec(mistake) ?? []
      if (first) throw new BadValue(first.toUpperCase() + rest)
    }
    this.set({ [name]: value })
  }

  settings(trial: Values = {}): Settings {
    const found = [...this.#original, ...this.changes].map(([name, value]) => [
      name,
      value && NAMES_A_FILE.test(name) ? locate(value, 'file', this.#folder).path : value,
    ])
    return settingsFrom(trial, Object.fromEntries(found))
  }

  /** The blocks that are filled in. */
  servers(product: Product): ServerSettings[] {
    const { site } = this.settings()
    return (product === 'pve' ? site.clusters : site.pbs).filter(({ urls, secret }) => urls.length > 0 && secret !== '')
  }

  /** The first block with no token in it, unless its address is that of a PBS which still awaits one. */
  freePrefix(product: Product, origin: string): string {
    const awaiting = this.settings().site.pbs.find(({ urls }) => urls.some((url) => url.origin === origin))
    if (product === 'pbs' && awaiting) return awaiting.prefix
    for (let number = 1; ; number++) {
      const prefix = product === 'pbs' ? `PBS${`${number}`.padStart(2, '0')}` : `PVE${number === 1 ? '' : number}`
      const secrets = ['_SECRET', '_SECRET_FILE', '', '_FILE'].map((ending) => `${prefix}_API_TOKEN${ending}`)
      // A copy of .env.example has an address in its first block.
      const signs = prefix === 'PVE' ? secrets : [...secrets, `${prefix}_API_URL`]
      if (!signs.some((name) => this.get(name))) return prefix
    }
  }
}
