import { tzOffset } from '@date-fns/tz'

// Instants are Unix seconds. A "wall" time is a local clock reading, encoded as if it were UTC.
export const MINUTE = 60
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

const dailyOffsets = new Map<string, Map<number, number>>()
const exactOffset = (time: number, zone: string) => Math.round(tzOffset(zone, new Date(time * 1000)) * MINUTE)

/** Asking Intl costs microseconds and an audit asks a million times, so only days with a clock change ask. */
export function offsetAt(time: number, zone: string): number {
  const offsets = dailyOffsets.get(zone) ?? new Map<number, number>()
  dailyOffsets.set(zone, offsets)
  const atStartOf = (day: number) => {
    const offset = offsets.get(day) ?? exactOffset(day * DAY, zone)
    offsets.set(day, offset)
    return offset
  }
  const day = Math.floor(time / DAY)
  return atStartOf(day) === atStartOf(day + 1) ? atStartOf(day) : exactOffset(time, zone)
}

export const toWall = (time: number, zone: string): number => time + offsetAt(time, zone)

/** The instants that show this wall time, earliest first: none in a spring gap, two in an autumn repeat. */
function instantsOf(wall: number, zone: string): number[] {
  const offsets = new Set([offsetAt(wall - DAY, zone), offsetAt(wall + DAY, zone)])
  return [...offsets].map((offset) => wall - offset).filter((time) => toWall(time, zone) === wall)
}

/** As mktime does, a wall time inside a gap is moved forward. A repeated one is the first at or after `notBefore`. */
export function fromWall(wall: number, zone: string, notBefore = Number.NEGATIVE_INFINITY): number {
  const instants = instantsOf(wall, zone)
  return instants.find((time) => time >= notBefore) ?? instants[0] ?? wall - offsetAt(wall - DAY, zone)
}

/** Days since 1970 on the zone's calendar. */
export const dayNumber = (time: number, zone: string): number => Math.floor(toWall(time, zone) / DAY)

export const isoTime = (time: number): string => new Date(time * 1000).toISOString().replace('.000Z', 'Z')
/** NaN for text that is no ISO date. */
export const secondsOf = (iso: string): number => Date.parse(iso) / 1000
export const isoDate = (day: number): string => isoTime(day * DAY).slice(0, 10)

/** The runtime's own spelling of a zone name, or null if it knows none. */
export function canonicalZone(name: string): string | null {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone
  } catch {
    return null
  }
}

/** A zone that is only a distance from UTC, such as `+05:30`, for a host whose zone name cannot be trusted. */
export const OFFSET_ZONE = /^[+-](0\d|1[0-4]):[0-5]\d$/
export const offsetZone = (seconds: number): string =>
  `${seconds < 0 ? '-' : '+'}${isoTime(Math.abs(seconds)).slice(11, 16)}`
