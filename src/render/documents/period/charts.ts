import { TZDateMini } from '@date-fns/tz/date/mini'
import { scaleLinear } from 'd3-scale'
import { differenceInCalendarDays } from 'date-fns/differenceInCalendarDays'
import { eachDayOfInterval } from 'date-fns/eachDayOfInterval'
import { isFirstDayOfMonth } from 'date-fns/isFirstDayOfMonth'
import { isMonday } from 'date-fns/isMonday'
import { groupBy } from '../../../model/lists.ts'
import { dayOfDate, EVIDENCE_STATES, type Period, type PeriodDay, type VerdictSpan } from '../../../model/period.ts'
import { tenth } from '../../charts/frame.ts'
import type { Format } from '../../i18n/format.ts'
import { shorten } from '../../i18n/text.ts'
import { lengthOf } from './summary.ts'
import { type PeriodWords, runsOf } from './words.ts'

type Range = Pick<Period, 'from' | 'to'>

/** The layers of a column, from the bottom up. Exempt guests are not counted. */
export const STACKED = ['unprotected', 'at-risk', 'unknown', 'no-evidence', 'protected'] as const
const [WIDTH, LEFT, TOP, BOTTOM, AXIS, STRIP] = [600, 52, 4, 96, 16, 10]
const MOST_STRIPS = 4
const MOST_DAYS_APART = 100
const FEWEST_GUESTS = 4
const DAYS_IN_A_LEAP_YEAR = 366

/** A calendar date has no time zone, so it is counted in UTC whatever the machine's zone is. */
const inUtc = (date: string): Date => new TZDateMini(Date.parse(date), 'UTC')

/** Every day, every Monday or the first of every month: the finest of them that gives at most `most` labels. */
function daysToLabel(days: Date[], most: number): { days: Date[]; areMonths: boolean } {
  const mondays = days.filter((day) => isMonday(day))
  const firsts = days.filter((day) => isFirstDayOfMonth(day))
  if (days.length <= most || mondays.length < 2) return { days, areMonths: false }
  if (mondays.length <= most || firsts.length < 2) return { days: mondays, areMonths: false }
  return { days: firsts, areMonths: true }
}

/** The labels of a date axis, each with its place as a day's index and in percent. */
export function dateTicks(range: Range, most: number, format: Format) {
  const start = inUtc(range.from)
  const allDays = eachDayOfInterval({ start, end: inUtc(range.to) })
  const { days, areMonths } = daysToLabel(allDays, most)
  const needsYears = allDays.length > DAYS_IN_A_LEAP_YEAR
  const options: Intl.DateTimeFormatOptions = areMonths
    ? { month: 'short', ...(needsYears && { year: 'numeric' }) }
    : { day: 'numeric', month: 'short' }
  const step = Math.ceil(days.length / (needsYears ? most / 2 : most))
  return days
    .filter((_day, position) => position % step === 0)
    .map((day) => {
      const index = differenceInCalendarDays(day, start)
      return { index, percent: tenth((100 * index) / allDays.length), label: format.named(day.toISOString(), options) }
    })
}

const box = (x: number, y: number, width: number, height: number) =>
  `M${tenth(x)} ${tenth(y)}h${tenth(width)}v${tenth(height)}h${-tenth(width)}z`

/** A row for each cluster. With many clusters there is a single row, which shows the worst state of each day. */
function evidenceRows({ days, clusters }: Period, words: PeriodWords): { name: string; days: PeriodDay[] }[] {
  if (clusters.length > 1 && clusters.length <= MOST_STRIPS)
    return [...groupBy(days, ({ cluster }) => cluster)].map(([name, own]) => ({ name: shorten(name, 10), days: own }))
  const worst = [...groupBy(days, ({ date }) => date).values()].map(
    (own) =>
      own.find(({ evidence }) => evidence === 'damaged') ??
      own.find(({ evidence }) => evidence === 'missing') ??
      own[0],
  )
  return [{ name: words.text('chart.evidence'), days: worst }]
}

/** A column of guests for each day. If nearly all are protected the scale is cut, so that the others stay visible. */
export function dayChart(period: Period, words: PeriodWords) {
  const { format } = words.translator
  const columns = [...groupBy(period.days, ({ date }) => date).values()].map((own) =>
    STACKED.map((dayVerdict) => own.reduce((sum, { guests }) => sum + guests[dayVerdict], 0)),
  )
  const tallest = (layers: number) =>
    Math.max(1, ...columns.map((counts) => counts.slice(0, layers).reduce((a, b) => a + b)))
  const [all, notProtected] = [tallest(STACKED.length), tallest(STACKED.indexOf('no-evidence'))]
  const cut = Math.max(FEWEST_GUESTS, 2 * notProtected)
  const ceiling = cut < all / 3 ? cut : all
  const y = scaleLinear([0, ceiling], [BOTTOM, TOP]).clamp(true)
  const pitch = (WIDTH - LEFT) / columns.length
  const gap = columns.length > MOST_DAYS_APART ? -0.1 : Math.min(3, pitch * 0.15)
  const x = (index: number) => LEFT + index * pitch
  const layers = STACKED.map((dayVerdict, layer) => ({
    dayVerdict,
    path: columns
      .map((counts, index) => {
        const below = counts.slice(0, layer).reduce((a, b) => a + b, 0)
        const [bottom, top] = [y(below), y(below + (counts[layer] ?? 0))]
        return bottom > top ? box(x(index) + gap / 2, top, pitch - gap, bottom - top) : ''
      })
      .join(''),
  }))
  const indexOf = (date: string) => differenceInCalendarDays(inUtc(date), inUtc(period.from))
  const strips = evidenceRows(period, words).map(({ name, days }, row) => {
    const top = BOTTOM + AXIS + row * STRIP
    const pathOf = (state: string) =>
      runsOf(days.filter(({ evidence }) => evidence === state))
        .map((run) => box(x(indexOf(run[0].date)), top, run.length * pitch, STRIP - 4))
        .join('')
    return { name, y: top + STRIP - 4, paths: EVIDENCE_STATES.map((state) => ({ state, path: pathOf(state) })) }
  })
  return {
    width: WIDTH,
    height: BOTTOM + AXIS + strips.length * STRIP,
    left: LEFT,
    bottom: BOTTOM,
    cropped: ceiling < all,
    layers,
    strips,
    yTicks: y
      .ticks(4)
      .filter(Number.isInteger)
      .map((count) => ({ y: tenth(y(count)), label: format.number(count) })),
    xTicks: dateTicks(period, 14, format).map(({ index, label }) => ({ x: tenth(x(index + 0.5)), label })),
  }
}

/** The top and height of each bar of a mark. Their shapes tell the verdicts apart in black and white too. */
const MARKS: Record<VerdictSpan['verdict'], [number, number][]> = {
  protected: [[3, 4]],
  exempt: [[4.3, 1.4]],
  'no-evidence': [
    [0, 2],
    [8, 2],
  ],
  unknown: [[0, 6]],
  'at-risk': [[1, 8]],
  unprotected: [[0, 10]],
}
/** The least width of a mark, as a share of the strip's, so that one bad day is visible in a year. */
const NARROWEST = 1 / 200

/**
 * One guest's days, in a box as wide as the period is long, and 10 high. It runs for every guest, so it subtracts day
 * numbers: a difference of zoned dates costs a hundred times more.
 */
export function guestStrip(spells: Pick<VerdictSpan, 'from' | 'to' | 'verdict'>[], range: Range) {
  const width = lengthOf(range)
  const paths = Object.entries(MARKS).map(([dayVerdict, bars]) => {
    const boxes = spells
      .filter(({ verdict }) => verdict === dayVerdict)
      .flatMap((spell) => {
        const length = Math.max(lengthOf(spell), dayVerdict === 'protected' ? 0 : width * NARROWEST)
        return bars.map(([top, height]) => box(dayOfDate(spell.from) - dayOfDate(range.from), top, length, height))
      })
    return { dayVerdict, path: boxes.join('') }
  })
  return { width, paths: paths.filter(({ path }) => path !== '') }
}
