import { TZDateMini } from '@date-fns/tz/date/mini'
import { addMonths } from 'date-fns/addMonths'
import { getQuarter } from 'date-fns/getQuarter'
import { getUnixTime } from 'date-fns/getUnixTime'
import { lightFormat } from 'date-fns/lightFormat'
import { parseISO } from 'date-fns/parseISO'
import { startOfMonth } from 'date-fns/startOfMonth'
import { startOfQuarter } from 'date-fns/startOfQuarter'
import { startOfYear } from 'date-fns/startOfYear'
import { UsageError } from '../model/errors.ts'
import type { DayRange } from '../model/period.ts'
import { DAY, isoDate } from '../proxmox/time.ts'

/** The days that `--period` asks for. `to` may be in the future. */
export interface AskedPeriod extends DayRange {
  /** Used in file names: `2026-Q4`, or `2026-10-01_2026-12-15`. */
  label: string
}

const EXAMPLES = 'Write 2026-11, 2026-Q4, 2026, 2026-10..2026-12, 2026-10-01..2026-12-15, this-month or last-quarter.'
const MOST_YEARS = 10

// A day is a number of days since 1970. It has no time zone, so its dates are in UTC, whatever the host's zone.
const dateOfDay = (day: number): Date => new TZDateMini(day * DAY * 1000, 'UTC')
const dayOf = (date: Date): number => getUnixTime(date) / DAY
/** NaN for a date that does not exist, such as 30 February. */
const dayOfIsoDate = (date: string): number => dayOf(parseISO(`${date}T00:00Z`))

interface Unit {
  months: number
  startOf(date: Date): Date
  label(start: Date): string
}

const MONTH: Unit = { months: 1, startOf: startOfMonth, label: (start) => lightFormat(start, 'yyyy-MM') }
const YEAR: Unit = { months: 12, startOf: startOfYear, label: (start) => lightFormat(start, 'yyyy') }
const QUARTER: Unit = {
  months: 3,
  startOf: startOfQuarter,
  label: (start) => `${YEAR.label(start)}-Q${getQuarter(start)}`,
}

/** The month, quarter or year that contains `day`, or the one that is `offset` units later. */
function calendarPeriod(unit: Unit, day: number, offset: number): AskedPeriod {
  const start = addMonths(unit.startOf(dateOfDay(day)), offset * unit.months)
  const nextStart = addMonths(start, unit.months)
  return { from: dayOf(start), to: dayOf(nextStart) - 1, label: unit.label(start) }
}

const MONTH_NAMES = [
  'january february march april may june july august september october november december',
  'janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre',
].map((names) => names.split(' '))

/** January is 0. Takes an English or French name, or its first letters if they fit one month only (`jui` fits two). */
function monthNamed(word: string): number | undefined {
  const found = MONTH_NAMES.flatMap((names) => names.flatMap((name, month) => (name.startsWith(word) ? month : [])))
  return word.length >= 3 && new Set(found).size === 1 ? found[0] : undefined
}

const UNITS = new Map([
  ['month', MONTH],
  ['quarter', QUARTER],
  ['year', YEAR],
])
const OFFSETS = new Map([
  ['this', 0],
  ['current', 0],
  ['last', -1],
  ['previous', -1],
])

/** Reads words such as `last month`. */
function parseRelative([offsetWord = '', unitWord = '', extra]: string[], today: number): AskedPeriod | null {
  const unit = UNITS.get(unitWord)
  const offset = OFFSETS.get(offsetWord)
  if (unit === undefined || offset === undefined || extra !== undefined) return null
  return calendarPeriod(unit, today, offset)
}

const isYear = (word = '') => /^[12]\d{3}$/.test(word)

/** Reads a year, alone or with a quarter or a month before or after it. `t` is the French "trimestre". */
function parsePartOfYear(words: string[]): AskedPeriod | null {
  const [year, part, extra] = isYear(words[0]) ? words : words.toReversed()
  if (!isYear(year) || extra !== undefined) return null
  const firstOfJanuary = dayOfIsoDate(`${year}-01-01`)
  if (part === undefined) return calendarPeriod(YEAR, firstOfJanuary, 0)
  const [, quarter] = /^[qt]([1-4])$/.exec(part) ?? []
  if (quarter) return calendarPeriod(QUARTER, firstOfJanuary, Number(quarter) - 1)
  const month = /^(0?[1-9]|1[0-2])$/.test(part) ? Number(part) - 1 : monthNamed(part)
  return month === undefined ? null : calendarPeriod(MONTH, firstOfJanuary, month)
}

/** The year must come first, because 01/02/2026 is in January in some countries and in February in others. */
function parseDay([year, ...rest]: string[]): AskedPeriod | null {
  if (!isYear(year) || rest.length !== 2 || !rest.every((word) => /^\d\d?$/.test(word))) return null
  const date = [year, ...rest.map((word) => word.padStart(2, '0'))].join('-')
  const day = dayOfIsoDate(date)
  return { from: day, to: day, label: `${date}_${date}` }
}

/** Where `2026q4` and `q42026` need a separator. */
const BETWEEN_YEAR_AND_QUARTER = /(?<=\d{4})(?=[qt]\d)|(?<=[qt]\d)(?=\d{4})/

function parseOneSide(text: string, today: number): AskedPeriod | null {
  const words = text
    .trim()
    .replace(BETWEEN_YEAR_AND_QUARTER, ' ')
    .split(/[\s/_.-]+/)
  return parseRelative(words, today) ?? parsePartOfYear(words) ?? parseDay(words)
}

const hasImpossibleDay = ({ from, to }: DayRange) => Number.isNaN(from) || Number.isNaN(to)

function parseRange(text: string, today: number): AskedPeriod | null {
  const [first, last = first, extra] = text.split(/\.\.| to /).map((side) => parseOneSide(side, today))
  if (!first || !last || extra !== undefined) return null
  if (first === last) return first
  const range = { from: first.from, to: last.to }
  return { ...range, label: hasImpossibleDay(range) ? '' : `${isoDate(range.from)}_${isoDate(range.to)}` }
}

const withoutAccents = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '')

/** `today` is the current day in the report's time zone. */
export function parsePeriod(text: string, today: number): AskedPeriod {
  const invalid = (why: string) => new UsageError([`--period "${text}" is not valid: ${why}. ${EXAMPLES}`])
  const period = parseRange(withoutAccents(text).toLowerCase(), today)
  if (!period) throw invalid('it is not a month, a quarter, a year or a range of days')
  if (hasImpossibleDay(period)) throw invalid('the calendar has no such day')
  if (period.to < period.from) throw invalid('it ends before it starts')
  const daysSoFar = Math.min(period.to, today) - period.from
  if (daysSoFar > MOST_YEARS * 366) throw invalid(`it is over ${MOST_YEARS} years long`)
  return period
}
