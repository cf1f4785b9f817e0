import { UsageError } from '../model/errors.ts'
import type { DayRange } from '../model/period.ts'
import { DAY, isoDate, secondsOf } from '../proxmox/time.ts'

/** `to` may be yet to come. */
export interface AskedPeriod extends DayRange {
  /** For a file's name: `2026-Q4`, or `2026-10-01_2026-12-15`. */
  label: string
}

const EXAMPLES = 'Write 2026-11, 2026-Q4, 2026, 2026-10-01..2026-12-15, last-month or last-quarter.'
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

function understood(text: string, today: number): AskedPeriod | null {
  const [thisYear = 0, monthOfYear = 0] = isoDate(today).split('-').map(Number)
  const thisMonth = thisYear * 12 + monthOfYear - 1
  if (text === 'last-month') return months(thisMonth - 1, 1)
  if (text === 'last-quarter') return months(thisMonth - (thisMonth % 3) - 3, 3)

  const [, year, month, quarter] = /^([12]\d{3})(?:-(0[1-9]|1[0-2])|-q([1-4]))?$/.exec(text) ?? []
  const january = Number(year) * 12
  if (month) return months(january + Number(month) - 1, 1)
  if (quarter) return months(january + 3 * (Number(quarter) - 1), 3)
  if (year) return months(january, 12)

  const [, from, to = from] = /^([12]\d{3}-\d\d-\d\d)(?:\.\.(\d{4}-\d\d-\d\d))?$/.exec(text) ?? []
  return from && to ? { from: dayOf(from), to: dayOf(to), label: `${from}_${to}` } : null
}

/** `today` is a day in the report's zone. */
export function parsePeriod(text: string, today: number): AskedPeriod {
  const refused = (why: string) => new UsageError([`--period "${text}" is not valid: ${why}. ${EXAMPLES}`])
  const period = understood(text.trim().toLowerCase(), today)
  if (!period) throw refused('it is no month, quarter, year or range of days')
  if (Number.isNaN(period.from + period.to)) throw refused('the calendar has no such day')
  if (period.to < period.from) throw refused('it ends before it starts')
  if (Math.min(period.to, today) - period.from > MOST_YEARS * 366) throw refused(`it is over ${MOST_YEARS} years long`)
  return period
}
