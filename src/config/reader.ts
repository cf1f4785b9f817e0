import { UsageError } from '../model/errors.ts'
import { parseBoolean } from '../proxmox/property-string.ts'
import { locate } from './paths.ts'
import { nearestSetting } from './suggest.ts'
import { readText } from './text-file.ts'

/** Thrown by a setting's parser. The message tells the user what to write instead. */
export class BadValue extends Error {}

/** Lets a parser return a value and still report an error that need not stop the run. */
export type ReportNonFatal = (advice: string) => void
type Parse<T> = (text: string, reportNonFatal: ReportNonFatal) => T

/** The settings file. Flags and the environment override it. */
export interface FileLayer {
  folder: string
  values: Map<string, string>
  /** Whether an error in the file already explains why this setting has no value. */
  explainsMissing(name: string): boolean
}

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

const OUR_FAMILY = /^(PVE\d*|PBS\d*|REPORT|ZFS|SMTP|MAIL|PING|WEBHOOK|DELIVERY|STATUS|AUDIT|DEBUG|CHROMIUM)_/
const OUR_PREFIX = /^(PVE_(API|TASK|BACKUP)|PVE\d+|PBS\d+|REPORT)_/
const PBS_CLIENT_NAME = /^PBS_(FINGERPRINT|PASSWORD|REPOSITORY)(_FILE)?$/

/**
 * Looks up each setting in a list of layers, where the first layer wins. It collects every error instead of stopping at
 * the first.
 */
export class SettingsReader {
  /** Errors that stop a run. */
  readonly errors: string[] = []
  /** Errors that need not stop a run. They fail `--check-config`, and a run prints them as warnings. */
  readonly nonFatalErrors: string[] = []
  readonly warnings: string[] = []
  readonly secrets: string[] = []
  /** What `--check-config` shows. */
  readonly shown = new Map<string, string>()
  readonly #layers: Map<string, string>[]
  readonly #file: FileLayer | undefined
  readonly #asked = new Set<string>()

  constructor(layers: Map<string, string>[], file?: FileLayer) {
    this.#layers = file ? [...layers, file.values] : layers
    this.#file = file
  }

  names(): string[] {
    return [...new Set(this.#layers.flatMap((layer) => [...layer.keys()]))]
  }

  /** An empty value counts as not set, and still overrides the later layers. */
  raw(name: string): string | undefined {
    this.#asked.add(name)
    return this.#layerOf(name)?.get(name)?.trim() || undefined
  }

  /** Whether a setting was given, even with an invalid value, so that it is not also reported as missing. */
  isGiven(name: string): boolean {
    return this.raw(name) !== undefined || this.#file?.explainsMissing(name) === true
  }

  /** `display` is for values that may hold a secret: they are never shown or quoted as they are. */
  get<T>(name: string, parse: Parse<T>, display?: (value: T) => string): T | undefined {
    const text = this.raw(name)
    if (text === undefined) return undefined
    const invalid = (advice: string) => `${name}${display ? '' : `="${text.slice(0, 80)}"`} is not valid: ${advice}.`
    try {
      const value = parse(text, (advice) => this.nonFatalErrors.push(invalid(advice)))
      this.shown.set(name, display ? display(value) : text)
      return value
    } catch (error) {
      if (error instanceof UsageError) this.errors.push(...error.errors)
      else if (error instanceof BadValue) this.errors.push(invalid(error.message))
      else throw error
      return undefined
    }
  }

  /** A default that is costly to find is given as a function. */
  withDefault<T extends string | number | boolean>(name: string, parse: Parse<T>, fallback: T | (() => T)): T {
    const value = this.get(name, parse) ?? (typeof fallback === 'function' ? fallback() : fallback)
    this.shown.set(name, `${value}`)
    return value
  }

  /** For a setting that names a file: `parse` gets the path at which it was found. */
  file<T>(name: string, parse: Parse<T>): T | undefined {
    const path = this.#locate(name, 'file', this.#file?.folder)
    if (path === undefined) return undefined
    const value = this.get(name, (_written, reportNonFatal) => parse(path, reportNonFatal))
    this.shown.set(name, path)
    return value
  }

  /** For an output folder. A relative path is looked for beside the settings file only if that file sets it. */
  folder(name: string): string | undefined {
    const path = this.#locate(
      name,
      'folder',
      this.#layerOf(name) === this.#file?.values ? this.#file?.folder : undefined,
    )
    if (path !== undefined) this.shown.set(name, path)
    return path
  }

  /** Reads NAME or NAME_FILE, from the first layer that sets either. */
  secret(name: string): string | undefined {
    const fileName = `${name}_FILE`
    this.#asked.add(name).add(fileName)
    const layer = this.#layers.find((values) => values.get(name) || values.get(fileName))
    if (layer?.get(name) && layer.get(fileName))
      this.errors.push(`${name} and ${fileName} are both set. Remove one of them.`)
    const fromFile = (path: string) => {
      const content = readText(path, fileName).trim()
      if (content === '') throw new BadValue('the file is empty')
      return content
    }
    const value = layer?.get(name) ? this.get(name, String, () => '(hidden)') : this.file(fileName, fromFile)
    if (value) this.secrets.push(value)
    return value
  }

  /**
   * Reads settings whose errors must not stop a nightly run, because release 1.0.0 ignored them. Returns the value and
   * its errors.
   */
  leniently<T>(read: () => T): [T, string[]] {
    const [errors, nonFatalErrors] = [this.errors.length, this.nonFatalErrors.length]
    const value = read()
    this.nonFatalErrors.push(...this.errors.splice(errors))
    return [value, this.nonFatalErrors.slice(nonFatalErrors)]
  }

  /** Warns about the names that are not settings. Call it after every setting has been read. */
  unknownNames(): string[] {
    const known = [...this.#asked]
    const unknown = this.names().filter((name) => !this.#asked.has(name))
    return unknown.flatMap((name) => {
      // The environment is full of other programs' names, such as AWS_CA_BUNDLE and the PBS client's own.
      const inFile = this.#file?.values.has(name)
      const mayBeOurs = inFile || (OUR_FAMILY.test(name) && !PBS_CLIENT_NAME.test(name))
      const meant = mayBeOurs ? nearestSetting(name, known) : undefined
      if (meant) return [`${name} is not a setting: did you mean ${meant}?`]
      return inFile || OUR_PREFIX.test(name) ? [`${name} is not a setting, and is ignored.`] : []
    })
  }

  #layerOf(name: string): Map<string, string> | undefined {
    return this.#layers.find((layer) => layer.has(name))
  }

  #locate(name: string, kind: 'file' | 'folder', otherStart: string | undefined): string | undefined {
    const written = this.raw(name)
    if (written === undefined) return undefined
    const { path, warning } = locate(written, kind, otherStart)
    if (warning) this.warnings.push(`${name}: ${warning}`)
    return path
  }
}
