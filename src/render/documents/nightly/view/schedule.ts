import { type CalendarEvent, type Field, parseCalendarEvent } from '../../../../proxmox/calendar-event.ts'
import { fieldMatches, runsBetween } from '../../../../proxmox/calendar-runs.ts'
import { DAY, HOUR, isoTime } from '../../../../proxmox/time.ts'
import type { Translator } from '../../../i18n/translator.ts'

const FIRST_MONDAY = 4 * DAY
const MOST_LISTED = 4

const valuesOf = (field: Field, max: number) =>
  Array.from({ length: max }, (_, i) => i + 1).filter((value) => fieldMatches(field, value))
const isRun = (values: number[]) => values.length > 2 && values.every((value, i) => value === (values[0] ?? 0) + i)

function daysInWords({ weekdays, day, month }: CalendarEvent, translator: Translator): string {
  const { format } = translator
  const spell = (group: 'weekdays' | 'days' | 'months', values: number[], name: (value: number) => string) => {
    const names = values.map(name)
    return translator.text(`schedule.${group}${isRun(values) ? 'Range' : ''}`, {
      list: format.list(names),
      from: names[0],
      to: names.at(-1),
      count: names.length,
    })
  }
  const parts = [
    weekdays.length % 7 > 0 &&
      spell('weekdays', weekdays, (weekday) =>
        format.named(isoTime(FIRST_MONDAY + weekday * DAY), { weekday: 'long' }),
      ),
    day.length > 0 && spell('days', valuesOf(day, 31), (n) => translator.text('schedule.ordinal', { n })),
    month.length > 0 &&
      spell('months', valuesOf(month, 12), (n) => format.named(isoTime((n - 1) * 31 * DAY), { month: 'long' })),
  ]
  return parts.filter(Boolean).join(', ')
}

/** Adds to `days` the times at which the schedule really fires in a day, which are not always those it seems to name. */
function withTimes(event: CalendarEvent, days: string, translator: Translator): string {
  const everyDay = { ...event, weekdays: [], day: [], month: [] }
  const times = runsBetween(everyDay, 0, 2 * DAY - 1, 'UTC').filter((time) => time >= DAY)
  const clock = (time: number) => isoTime(time).slice(11, 16)
  if (times.length <= MOST_LISTED)
    return translator.text('schedule.at', { days, times: translator.format.list(times.map(clock)) })
  const step = DAY / times.length
  const even = times.every((time, i) => time === (times[0] ?? 0) + i * step)
  if (even) {
    const from = step >= HOUR ? clock(times[0] ?? 0) : null
    return translator.text('schedule.every', { days, stepSeconds: step, isHourly: step === HOUR, from })
  }
  return translator.text('schedule.often', {
    days,
    count: times.length,
    from: clock(times[0] ?? 0),
    to: clock(times.at(-1) ?? 0),
  })
}

/** Null where words would mislead: a schedule that cannot be parsed, names a year, or steps over the end of a month. */
export function scheduleInWords(schedule: string | null, translator: Translator): string | null {
  const event = parseCalendarEvent(schedule ?? '')
  if (!event || event.year.length > 0 || event.day.some(({ end }) => end === null)) return null
  if ((event.day.length > 0 && valuesOf(event.day, 31).length === 0) || valuesOf(event.month, 12).length === 0)
    return null
  const days = daysInWords(event, translator) || translator.text('schedule.daily')
  const text = `${withTimes(event, days, translator)}${event.utc ? ' UTC' : ''}`
  return text.charAt(0).toUpperCase() + text.slice(1)
}

/** `scheduleInWords` for a table that repeats a few schedules over thousands of rows. */
export function scheduleReader(translator: Translator): (schedule: string | null) => string | null {
  const known = new Map<string | null, string | null>()
  return (schedule) => {
    if (!known.has(schedule)) known.set(schedule, scheduleInWords(schedule, translator))
    return known.get(schedule) ?? null
  }
}
