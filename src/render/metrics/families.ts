import { Counter, Gauge, Registry } from 'prom-client'
import { secondsOf } from '../../proxmox/time.ts'
import { withoutBidiControls } from '../i18n/bidi.ts'

export type Labels = Record<string, string | number | boolean | null | undefined>
type Value = number | boolean | null | undefined
export type Sample = [Labels, Value]

export const timestamp = (iso: string | null | undefined): number | null => (iso ? secondsOf(iso) : null)
export const ratio = (percent: number | null | undefined): number | null =>
  typeof percent === 'number' ? Number((percent / 100).toPrecision(12)) : null

/** One 0/1 series for each possible state. */
export const stateSamples = (labels: Labels, key: string, states: string[], current: string | null): Sample[] =>
  states.map((state) => [{ ...labels, [key]: state }, state === current])

const labelText = (value: Labels[string]) =>
  typeof value === 'boolean'
    ? `${Number(value)}`
    : withoutBidiControls(`${value ?? ''}`)
        .toWellFormed()
        .replace(/[^\P{Cc}\n]/gu, ' ')

/** An unknown value gives no series, never a zero, and a family with no series is left out. */
export class Families {
  readonly #registry: Registry
  readonly #labels: Labels

  constructor(registry = new Registry(), labels: Labels = {}) {
    this.#registry = registry
    this.#labels = labels
  }

  /** The same families, with more labels on each series that is added through it. */
  with(labels: Labels): Families {
    return new Families(this.#registry, labels)
  }

  gauge(name: string, help: string, samples: Sample[]): void {
    this.#add(Gauge, name, help, samples)
  }

  counter(name: string, help: string, samples: Sample[]): void {
    this.#add(
      Counter,
      name,
      help,
      samples.filter(([, value]) => Number(value) >= 0),
    )
  }

  text(): Promise<string> {
    return this.#registry.metrics()
  }

  #add(Kind: typeof Gauge | typeof Counter, name: string, help: string, samples: Sample[]): void {
    const known = samples.filter(([, value]) => value !== null && value !== undefined)
    if (!known[0]) return
    const labelNames = Object.keys({ ...this.#labels, ...known[0][0] })
    const metric =
      this.#registry.getSingleMetric(name) ?? new Kind({ name, help, labelNames, registers: [this.#registry] })
    for (const [labels, value] of known) {
      const all = Object.entries({ ...this.#labels, ...labels })
      const texts = Object.fromEntries(all.map(([key, label]) => [key, labelText(label)]))
      if (metric instanceof Gauge) metric.set(texts, Number(value))
      else if (metric instanceof Counter) metric.inc(texts, Number(value))
    }
  }
}
