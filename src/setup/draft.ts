import { parseEnvFile } from '../config/env-file.ts'
import { locate } from '../config/paths.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import { type Settings, settingsFrom } from '../config/settings.ts'
import { decodeText } from '../config/text-file.ts'
import { quoteValue } from './settings-text.ts'

const NAMES_A_FILE = /_(FILE|CA_BUNDLE|CLIENT_CERT|CLIENT_KEY|LOGO|SSH_CONFIG)$/

export type Values = Record<string, string>

/**
 * The settings file with the changes that are not saved yet. Environment variables are ignored, because the nightly run
 * will not have them.
 */
export class Draft {
  readonly changes = new Map<string, string>()
  /** One error for each line of the file that cannot be read. */
  readonly errors: string[]
  readonly #original: Map<string, string>
  readonly #folder: string

  constructor(original: Buffer | null, path: string, folder: string) {
    const { values, errors } = parseEnvFile(original ? decodeText(original) : '', path)
    this.#original = values
    this.errors = errors
    this.#folder = folder
  }

  get(name: string): string {
    return this.changes.get(name) ?? this.#original.get(name) ?? ''
  }

  /**
   * An empty value removes the setting. Throws `BadValue`, and changes nothing, if a value cannot be written to a file.
   */
  set(values: Values): void {
    for (const value of Object.values(values)) quoteValue(value)
    for (const [name, value] of Object.entries(values)) {
      if (value === (this.#original.get(name) ?? '')) this.changes.delete(name)
      else this.changes.set(name, value)
    }
  }

  /** Like `set`, but first validates the value as a run would, and throws `BadValue` with the advice. */
  setChecked(name: string, value: string): void {
    const { errors, nonFatalErrors } = this.settings({ [name]: value })
    const invalid = new RegExp(`^${name}(?:=".*")? is not valid: (.)(.*)`, 's')
    for (const message of [...errors.live, ...nonFatalErrors.live]) {
      const [, first, rest] = invalid.exec(message) ?? []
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

  /**
   * The prefix for a new server: that of a PBS block which has this address but no token, or else the first unused one.
   */
  freePrefix(product: Product, origin: string): string {
    const awaiting = this.settings().site.pbs.find(({ urls }) => urls.some((url) => url.origin === origin))
    if (product === 'pbs' && awaiting) return awaiting.prefix
    for (let number = 1; ; number++) {
      const prefix = product === 'pbs' ? `PBS${`${number}`.padStart(2, '0')}` : `PVE${number === 1 ? '' : number}`
      const secrets = ['_SECRET', '_SECRET_FILE', '', '_FILE'].map((ending) => `${prefix}_API_TOKEN${ending}`)
      // A copy of .env.example has a sample address in its PVE block, so only a token shows that this block is in use.
      const namesInUse = prefix === 'PVE' ? secrets : [...secrets, `${prefix}_API_URL`]
      if (!namesInUse.some((name) => this.get(name))) return prefix
    }
  }
}
