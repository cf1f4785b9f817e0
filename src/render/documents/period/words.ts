import { groupBy } from '../../../model/lists.ts'
import {
  type DayVerdict,
  dayOfDate,
  type Incident,
  type Period,
  type PeriodDay,
  type Score,
} from '../../../model/period.ts'
import type { KeyIn } from '../../i18n/keys.ts'
import { guestLabel, shorten, someOf } from '../../i18n/text.ts'
import type { Translator, Values } from '../../i18n/translator.ts'

/** In the order of the report's columns. */
export const SHOWN_DAY_VERDICTS: DayVerdict[] = [
  'protected',
  'at-risk',
  'unprotected',
  'unknown',
  'no-evidence',
  'exempt',
]

const LONGEST_NAME = 40
const FINEST_DECIMALS = 4

/** Rounded down, so that it never reaches the target or 100 by rounding. A met target is never shown as missed. */
export function shownPercent({ protectedPercent, targetPercent, metTarget }: Score, decimals = 1): number | null {
  if (protectedPercent === null) return null
  // In floating point, a product such as 57.3 * 10 can be just below its whole number.
  const floored = Math.floor(protectedPercent * 10 ** decimals + 1e-9) / 10 ** decimals
  return metTarget ? Math.max(floored, targetPercent) : floored
}

/** Groups consecutive days. */
export function runsOf<T extends { date: string }>(days: T[]): [T, ...T[]][] {
  const indexed = days.map((day, index) => ({ day, offset: dayOfDate(day.date) - index }))
  return [...groupBy(indexed, ({ offset }) => offset).values()].map(([first, ...rest]) => [
    first.day,
    ...rest.map(({ day }) => day),
  ])
}

/** How the period's documents word its values. */
export class PeriodWords {
  readonly translator: Translator
  readonly hasSeveralClusters: boolean
  readonly #period: Period

  constructor(period: Period, translator: Translator) {
    this.translator = translator
    this.hasSeveralClusters = period.clusters.length > 1
    this.#period = period
  }

  text(key: KeyIn<'period'>, values?: Values): string {
    return this.translator.text(`period.${key}`, values)
  }

  percent(score: Score): string | null {
    const shown = shownPercent(score)
    return shown === null ? null : this.exactPercent(shown)
  }

  exactPercent(value: number): string {
    return this.translator.format.percent(value, FINEST_DECIMALS)
  }

  dayVerdict(dayVerdict: DayVerdict): string {
    return dayVerdict === 'no-evidence' ? this.text(dayVerdict) : this.translator.text(`verdict.${dayVerdict}`)
  }

  cause(cause: string | null): string | null {
    return cause && this.translator.term('period.cause', cause)
  }

  reasons(reasons: string[]): string {
    return reasons.map((reason) => `${this.translator.term('reason', reason, '.label')}.`).join(' ')
  }

  outcome({ outcome }: Incident): string {
    return this.text(`outcome.${outcome ?? 'ongoing'}`)
  }

  guests({ vmids, names }: Pick<Incident, 'vmids' | 'names'>, length: number): string {
    const labels = vmids.map((vmid, index) => guestLabel({ vmid, name: names[index] ?? null }))
    return someOf(labels, length, this.translator)
  }

  cluster(name: string): string {
    return shorten(name, LONGEST_NAME)
  }

  clusters(length: number): string {
    const names = this.#period.clusters.map(({ name, formerNames }) =>
      formerNames.length > 0 ? this.text('formerly', { name, names: formerNames.join(', ') }) : name,
    )
    return someOf(names, length, this.translator)
  }

  span(from: string, to: string): string {
    return from === to ? this.translator.format.day(from) : this.text('span', { fromDate: from, toDate: to })
  }

  /** "From 1 October 2026 to 31 December 2026". */
  range(): string {
    const long = (date: string) => {
      const text = this.translator.format.named(date, { dateStyle: 'long' })
      return this.translator.language === 'fr' ? text.replace(/^1(?=\s)/, '1er') : text
    }
    return this.text('range', { from: long(this.#period.from), to: long(this.#period.to) })
  }

  /** Lists days as date ranges, for each cluster. */
  dates(days: PeriodDay[], length: number): string {
    const runs = [...groupBy(days, ({ cluster }) => cluster)].flatMap(([cluster, own]) =>
      runsOf(own).map((run) => {
        const span = this.span(run[0].date, (run.at(-1) ?? run[0]).date)
        return this.hasSeveralClusters ? `${span} (${this.cluster(cluster)})` : span
      }),
    )
    return someOf(runs, length, this.translator)
  }
}
