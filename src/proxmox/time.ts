import { tzOffset } from '@date-fns/tz/tzOffset'

// Times are Unix seconds. A "wall time" is what a local clock shows, encoded as if that clock were on UTC.
export const MINUTE = 60
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

const dailyOffsets = new Map<string, Map<number, number>>()
const exactOffset = (time: number, zone: string) => Math.round(tzOffset(zone, new Date(time * 1000)) * MINUTE)

function offsetAtStartOf(day: number, zone: string): number {
  const known = dailyOffsets.get(zone)?.get(day)
  if (known !== undefined) return known
  const offset = exactOffset(day * DAY, zone)
  dailyOffsets.set(zone, (dailyOffsets.get(zone) ?? new Map<number, number>()).set(day, offset))
  return offset
}

/**
 * A call to Intl takes microseconds and an audit needs a million offsets. So they are cached by day, except on days
 * when the clocks change.
 */
export function offsetAt(time: number, zone: string): number {
  const day = Math.floor(time / DAY)
  const offset = offsetAtStartOf(day, zone)
  return offset === offsetAtStartOf(day + 1, zone) ? offset : exactOffset(time, zone)
}

export const toWall = (time: number, zone: string): number => time + offsetAt(time, zone)

/**
 * The times at which a clock shows this wall time, earliest first: none when the clocks go forward over it, two when
 * they go back.
 */
function instantsOf(wall: number, zone: string): number[] {
  const [before, after] = [offsetAt(wall - DAY, zone), offsetAt(wall + DAY, zone)]
  return (before === after ? [before] : [before, after])
    .map((offset) => wall - offset)
    .filter((time) => toWall(time, zone) === wall)
}

/** As mktime does, a wall time inside a gap is moved forward. A repeated one is the first at or after `notBefore`. */
export function fromWall(wall: number, zone: string, notBefore = Number.NEGATIVE_INFINITY): number {
  const instants = instantsOf(wall, zone)
  return instants.find((time) => time >= notBefore) ?? instants[0] ?? wall - offsetAt(wall - DAY, zone)
}

/** Days since 1970 on the zone's calendar. */
export const dayNumber = (time: number, zone: string): number => Math.floor(toWall(time, zone) / DAY)

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => `${value}`.padStart(2, '0'))
const datePrefixes = new Map<number, string>()
const exactIso = (time: number) => new Date(time * 1000).toISOString().replace('.000Z', 'Z')

/** `toISOString` is slow, and a report has many times on few days, so the date part is cached. */
export function isoTime(time: number): string {
  if (!Number.isInteger(time)) return exactIso(time)
  const day = Math.floor(time / DAY)
  const prefix = datePrefixes.get(day) ?? exactIso(day * DAY).replace('00:00:00Z', '')
  datePrefixes.set(day, prefix)
  const second = time - day * DAY
  const [hour, minute] = [Math.floor(second / HOUR), Math.floor((second % HOUR) / MINUTE)]
  return [prefix, TWO_DIGITS[hour], ':', TWO_DIGITS[minute], ':', TWO_DIGITS[second % MINUTE], 'Z'].join('')
}

/** NaN for text that is no ISO date. */
export const secondsOf = (iso: string): number => Date.parse(iso) / 1000
export const isoDate = (day: number): string => isoTime(day * DAY).slice(0, 10)

const spellings = new Map<string, string>()

/** The runtime's own spelling of a zone name, or null if it knows none. */
export function canonicalZone(name: string): string | null {
  try {
    const zone = spellings.get(name) ?? new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone
    spellings.set(name, zone)
    return zone
  } catch {
    return null
  }
}

/** A zone that is only a distance from UTC, such as `+05:30`, for a host whose zone name cannot be trusted. */
export const OFFSET_ZONE = /^[+-](0\d|1[0-4]):[0-5]\d$/
export const offsetZone = (seconds: number): string =>
  `${seconds < 0 ? '-' : '+'}${isoTime(Math.abs(seconds)).slice(11, 16)}`
