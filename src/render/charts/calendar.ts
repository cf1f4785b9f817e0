import { DAY_MARKS, type DayState } from '../../model/report/guest.ts'
import type { Format } from '../i18n/format.ts'

const CELL = 20

/** Each state has its own shape, drawn from the left edge of a cell that is 12 high. */
const SHAPES: Record<DayState, string> = {
  success: 'm5.5 1.5h9v9h-9z',
  mixed: 'm5.5 1.5h9v9h-9zm1 1v7l7-7z',
  failure: 'm5 1l10 10m0-10l-10 10',
  missed: 'm10 1.6l5.2 8.8h-10.4z',
  'not-due': 'm9 5h2v2h-2z',
  'no-data': 'm6 6h8',
}
const STATES = Object.keys(SHAPES) as DayState[]

/** One path for each state that occurs: a thousand guests make thirty thousand cells. */
export function calendarRow(marks: string) {
  const paths = STATES.map((state) => ({
    state,
    d: [...marks].map((mark, day) => (mark === DAY_MARKS[state] ? `M${day * CELL} 0${SHAPES[state]}` : '')).join(''),
  }))
  return { width: marks.length * CELL, paths: paths.filter(({ d }) => d !== '') }
}

export const calendarLegend = () => STATES.map((state) => ({ state, strip: calendarRow(DAY_MARKS[state]) }))

export function calendarHeader(days: string[], format: Format) {
  const labels = days.map((date, index) => {
    const day = Number(date.slice(8))
    const startsMonth = day === 1 || (index === 0 && days[1]?.slice(8) !== '01')
    return {
      x: (index + 0.5) * CELL,
      day,
      weekday: format.named(date, { weekday: 'narrow' }),
      month: startsMonth ? format.named(date, { month: 'short' }) : '',
    }
  })
  return { width: days.length * CELL, labels }
}
