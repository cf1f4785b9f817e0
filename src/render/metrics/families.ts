import { Counter, Gauge, Registry } from 'prom-client'
import { secondsOf } from '../../proxmox/time.ts'
import { withoutBidiControls } from '../bidi.ts'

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
  readonly #registry = new Registry()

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
    const metric = new Kind({ name, help, labelNames: Object.keys(known[0][0]), registers: [this.#registry] })
    for (const [labels, value] of known) {
      const texts = Object.fromEntries(Object.entries(labels).map(([key, label]) => [key, labelText(label)]))
      if (metric instanceof Gauge) metric.set(texts, Number(value))
      else metric.inc(texts, Number(value))
    }
  }
}
