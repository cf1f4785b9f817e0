import { UsageError } from '../model/errors.ts'
import { parseBoolean } from '../proxmox/property-string.ts'
import { nearest } from './suggest.ts'
import { readText } from './text-file.ts'

/** Thrown by a value's parser with what is expected instead. */
export class BadValue extends Error {}

export function toBoolean(text: string): boolean {
  const value = parseBoolean(text) ?? { oui: true, vrai: true, non: false, faux: false }[text.toLowerCase()]
  if (typeof value !== 'boolean') throw new BadValue('use true or false')
  return value
}

export function toNumber(min: number, max: number, { whole = true } = {}): (text: string) => number {
  return (text) => {
    const value = (whole ? /^\d+$/ : /^\d+(\.\d+)?$/).test(text) ? Number(text) : Number.NaN
    if (!(value >= min && value <= max))
      throw new BadValue(`use a ${whole ? 'whole ' : ''}number from ${min} to ${max}`)
    return value
  }
}

export function toChoice<T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text.trim().toLowerCase())
    if (!choice) throw new BadValue(`use one of: ${choices.join(', ')}`)
    return choice
  }
}

const OUR_FAMILY = /^(PVE|PBS\d*|REPORT|ZFS|SMTP|MAIL|PING|AUDIT|DEBUG|CHROMIUM)_/
const OUR_PREFIX = /^(PVE_(API|TASK|BACKUP)|PBS\d+|REPORT)_/

/** Looks settings up in layers, strongest first, and gathers every fault instead of stopping at the first. */
export class SettingsReader {
  readonly faults: string[] = []
  readonly secrets: string[] = []
  /** What `--check-config` shows. */
  readonly shown = new Map<string, string>()
  readonly #layers: Map<string, string>[]
  readonly #asked = new Set<string>()

  constructor(layers: Map<string, string>[]) {
    this.#layers = layers
  }

  names(): string[] {
    return [...new Set(this.#layers.flatMap((layer) => [...layer.keys()]))]
  }

  /** An empty value is unset, and still hides the weaker layers. */
  raw(name: string): string | undefined {
    this.#asked.add(name)
    return (
      this.#layers
        .find((layer) => layer.has(name))
        ?.get(name)
        ?.trim() || undefined
    )
  }

  /** `display` is for values that may hold a secret: they are never shown or quoted as they are. */
  get<T>(name: string, parse: (text: string) => T, display?: (value: T) => string): T | undefined {
    const text = this.raw(name)
    if (text === undefined) return undefined
    try {
      const value = parse(text)
      this.shown.set(name, display ? display(value) : text)
      return value
    } catch (error) {
      if (error instanceof UsageError) this.faults.push(...error.faults)
      else if (error instanceof BadValue)
        this.faults.push(`${name}${display ? '' : `="${text.slice(0, 80)}"`} is not valid: ${error.message}.`)
      else throw error
      return undefined
    }
  }

  withDefault<T extends string | number | boolean>(name: string, parse: (text: string) => T, fallback: T): T {
    const value = this.get(name, parse) ?? fallback
    this.shown.set(name, `${value}`)
    return value
  }

  /** Reads NAME or NAME_FILE, whichever the strongest layer sets. */
  secret(name: string): string | undefined {
    const fileName = `${name}_FILE`
    this.#asked.add(name).add(fileName)
    const layer = this.#layers.find((values) => values.get(name) || values.get(fileName))
    if (layer?.get(name) && layer.get(fileName)) this.faults.push(`${name} and ${fileName} are both set. Keep one.`)
    const fromFile = (path: string) => {
      const content = readText(path, fileName).trim()
      if (content === '') throw new BadValue('the file is empty')
      return content
    }
    const value = layer?.get(name) ? this.get(name, String, () => '(hidden)') : this.get(fileName, fromFile)
    if (value) this.secrets.push(value)
    return value
  }

  /** To be called last: names that look like ours and that nothing asked for. */
  misspellings(): string[] {
    const known = [...this.#asked]
    return this.names().flatMap((name) => {
      if (this.#asked.has(name)) return []
      // The environment is full of other programs' names, such as AWS_CA_BUNDLE and the PBS client's own.
      const mayBeOurs =
        this.#layers.at(-1)?.has(name) ||
        (OUR_FAMILY.test(name) && !/^PBS_(FINGERPRINT|PASSWORD|REPOSITORY)$/.test(name))
      const meant = mayBeOurs ? nearest(name, known) : undefined
      if (meant) return [`${name} is not a setting: did you mean ${meant}?`]
      return OUR_PREFIX.test(name) ? [`${name} is not a setting, and is ignored.`] : []
    })
  }
}
