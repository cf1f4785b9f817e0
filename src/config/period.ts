import { UsageError } from '../model/errors.ts'
import type { DayRange } from '../model/period.ts'
import { DAY, isoDate, secondsOf } from '../proxmox/time.ts'

/** `to` may be yet to come. */
export interface AskedPeriod extends DayRange {
  /** For a file's name: `2026-Q4`, or `2026-10-01_2026-12-15`. */
  label: string
}

const EXAMPLES = 'Write 2026-11, 2026-Q4, 2026, 2026-10..2026-12, 2026-10-01..2026-12-15, this-month or last-quarter.'
const MOST_YEARS = 10

/** Months are counted from January of the year 0. */
const firstDayOf = (month: number) => Date.UTC(Math.floor(month / 12), month % 12) / 1000 / DAY

function months(first: number, count: 1 | 3 | 12): AskedPeriod {
  const from = firstDayOf(first)
  const year = isoDate(from).slice(0, 4)
  const label = { 1: isoDate(from).slice(0, 7), 3: `${year}-Q${(first % 12) / 3 + 1}`, 12: year }[count]
  return { from, to: firstDayOf(first + count) - 1, label }
}

/** NaN for a day that no calendar has, which `Date` would roll over. */
function dayOf(date: string): number {
  const day = secondsOf(date) / DAY
  return !Number.isNaN(day) && isoDate(day) === date ? day : Number.NaN
}

const MONTH_NAMES = [
  'january february march april may june july august september october november december',
  'janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre',
].map((names) => names.split(' '))

/** From 0, for a name or its first letters, in English or French. `jui` could be two months, and is none. */
function monthNamed(word: string): number | undefined {
  const found = MONTH_NAMES.flatMap((names) => names.flatMap((name, month) => (name.startsWith(word) ? month : [])))
  return word.length >= 3 && new Set(found).size === 1 ? found[0] : undefined
}

const UNITS = new Map<string, 1 | 3 | 12>([
  ['month', 1],
  ['quarter', 3],
  ['year', 12],
])
const STEPS_BACK = new Map([
  ['this', 0],
  ['current', 0],
  ['last', 1],
  ['previous', 1],
])

/** Such as `last month`. */
function relative([step = '', unit = '', extra]: string[], today: number): AskedPeriod | null {
  const [count, back] = [UNITS.get(unit), STEPS_BACK.get(step)]
  if (count === undefined || back === undefined || extra !== undefined) return null
  const [year = 0, monthOfYear = 0] = isoDate(today).split('-').map(Number)
  const thisMonth = year * 12 + monthOfYear - 1
  return months(thisMonth - (thisMonth % count) - back * count, count)
}

const isYear = (word = '') => /^[12]\d{3}$/.test(word)

/** A year, with a quarter or a month on either side of it. */
function partOfYear(words: string[]): AskedPeriod | null {
  const [year, part, extra] = isYear(words[0]) ? words : words.toReversed()
  if (!isYear(year) || extra !== undefined) return null
  const january = Number(year) * 12
  if (part === undefined) return months(january, 12)
  const [, quarter] = /^[qt]([1-4])$/.exec(part) ?? []
  if (quarter) return months(january + 3 * (Number(quarter) - 1), 3)
  const month = /^(0?[1-9]|1[0-2])$/.test(part) ? Number(part) - 1 : monthNamed(part)
  return month === undefined ? null : months(january + month, 1)
}

/** Only with the year first: 01/02/2026 is in January to some, and in February to others. */
function oneDay([year, ...rest]: string[]): AskedPeriod | null {
  if (!isYear(year) || rest.length !== 2 || !rest.every((word) => /^\d\d?$/.test(word))) return null
  const date = [year, ...rest.map((word) => word.padStart(2, '0'))].join('-')
  return { from: dayOf(date), to: dayOf(date), label: `${date}_${date}` }
}

function single(text: string, today: number): AskedPeriod | null {
  const words = text
    .trim()
    .replace(/(?<=\d{4})(?=[qt]\d)|(?<=[qt]\d)(?=\d{4})/, ' ')
    .split(/[\s/_.-]+/)
  return relative(words, today) ?? partOfYear(words) ?? oneDay(words)
}

function understood(text: string, today: number): AskedPeriod | null {
  const [first, last = first, extra] = text.split(/\.\.| to /).map((side) => single(side, today))
  if (!first || !last || extra !== undefined) return null
  if (first === last) return first
  const label = Number.isNaN(first.from + last.to) ? '' : `${isoDate(first.from)}_${isoDate(last.to)}`
  return { from: first.from, to: last.to, label }
}

/** `today` is a day in the report's zone. */
export function parsePeriod(text: string, today: number): AskedPeriod {
  const refused = (why: string) => new UsageError([`--period "${text}" is not valid: ${why}. ${EXAMPLES}`])
  const period = understood(text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase(), today)
  if (!period) throw refused('it is no month, quarter, year or range of days')
  if (Number.isNaN(period.from + period.to)) throw refused('the calendar has no such day')
  if (period.to < period.from) throw refused('it ends before it starts')
  if (Math.min(period.to, today) - period.from > MOST_YEARS * 366) throw refused(`it is over ${MOST_YEARS} years long`)
  return period
}
