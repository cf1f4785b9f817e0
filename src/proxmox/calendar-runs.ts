import type { CalendarEvent, Field } from './calendar-event.ts'
import { DAY, fromWall, HOUR, MINUTE, toWall } from './time.ts'

const MOST_JUMPS = 1000
const LOOKBACKS = [HOUR, 3 * DAY, 32 * DAY, 800 * DAY, 3300 * DAY]

export const fieldMatches = (field: Field, value: number): boolean =>
  field.length === 0 ||
  field.some(({ start, end, step }) => value >= start && value <= (end ?? value) && (value - start) % step === 0)

/**
 * A span without an end may give a value past the field's maximum. As in Proxmox, it then carries into the next unit.
 */
function nextValue(field: Field, value: number): number | undefined {
  const candidates = field.flatMap(({ start, end, step }) => {
    const next = value < start ? start : start + (Math.floor((value - start) / step) + 1) * step
    return next <= (end ?? next) ? [next] : []
  })
  return candidates.length > 0 ? Math.min(...candidates) : undefined
}

/** The wall time to try after this one: itself if it matches, null if no year is left. */
function jump(event: CalendarEvent, wall: number): number | null {
  const date = new Date(wall * 1000)
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()]
  const midnight = (y: number, m: number, d: number) => Date.UTC(y, m - 1, d) / 1000
  if (!fieldMatches(event.year, year)) {
    const next = nextValue(event.year, year)
    return next === undefined ? null : midnight(next, 1, 1)
  }
  if (!fieldMatches(event.month, month)) return midnight(year, nextValue(event.month, month) ?? 13, 1)
  if (!fieldMatches(event.day, day)) {
    const next = nextValue(event.day, day)
    return next === undefined ? midnight(year, month + 1, 1) : midnight(year, month, next)
  }
  const weekday = (date.getUTCDay() + 6) % 7
  if (event.weekdays.length > 0 && !event.weekdays.includes(weekday)) {
    return midnight(year, month, day + (event.weekdays.find((allowed) => allowed > weekday) ?? 7) - weekday)
  }
  const clock = [
    [event.hour, HOUR, DAY],
    [event.minute, MINUTE, HOUR],
    [event.second, 1, MINUTE],
  ] as const
  for (const [field, unit, larger] of clock) {
    const start = Math.floor(wall / larger) * larger
    const value = Math.floor((wall - start) / unit)
    if (fieldMatches(field, value)) continue
    const next = nextValue(field, value)
    return start + (next === undefined ? larger : next * unit)
  }
  return wall
}

/**
 * The first run strictly after a time, or null if there is none. A time that occurs twice when the clocks go back runs
 * the first time.
 */
export function nextRun(event: CalendarEvent, after: number, serverZone: string): number | null {
  const zone = event.utc ? 'UTC' : serverZone
  let wall = toWall(after + 1, zone)
  for (let jumps = 0; jumps <= MOST_JUMPS; jumps++) {
    const next = jump(event, wall)
    if (next === null) return null
    if (next === wall) return fromWall(wall, zone, after + 1)
    // Converting there and back moves a time that is skipped when the clocks go forward to just after the gap.
    wall = toWall(fromWall(next, zone), zone)
  }
  return null
}

/** The runs in (from, to], each computed from the one before and at most one a minute, as the schedulers do. */
export function runsBetween(event: CalendarEvent, from: number, to: number, zone: string): number[] {
  const runs: number[] = []
  let run = nextRun(event, from, zone)
  while (run !== null && run <= to) {
    runs.push(run)
    run = nextRun(event, run - (run % MINUTE) + MINUTE - 1, zone)
  }
  return runs
}

/** The last run at or before an instant. */
export function lastRun(event: CalendarEvent, until: number, zone: string): number | null {
  let runs: number[] = []
  for (const lookback of LOOKBACKS) {
    runs = runsBetween(event, until - lookback, until, zone)
    // Two runs are needed: the first one found may be a time that Proxmox would skip when it counts from the run
    // before.
    if (runs.length > 1) break
  }
  return runs.at(-1) ?? null
}
