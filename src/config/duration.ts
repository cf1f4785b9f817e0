import { DAY, HOUR, MINUTE } from '../proxmox/time.ts'

/** `j` is the French "jour". */
const SECONDS_PER_UNIT: Record<string, number> = { m: MINUTE, min: MINUTE, h: HOUR, d: DAY, j: DAY, w: 7 * DAY }
const TERM = /0*(\d{1,6}(?:\.\d+)?) ?(min|[mhdjw]) ?/g
const BARE_NUMBER = /^\d+(\.\d+)?$/
const LONGEST_TEXT = 40

/**
 * Reads a duration such as `90m`, `1.5h` or `1d 12h` as seconds, or returns null if the text is not one.
 * A number without a unit is refused, unless the caller gives a `defaultUnit`.
 */
export function parseDuration(text: string, { defaultUnit }: { defaultUnit?: 'h' } = {}): number | null {
  if (text === '' || text.length > LONGEST_TEXT) return null
  const withUnit = defaultUnit && BARE_NUMBER.test(text) ? text + defaultUnit : text
  // A capital M on its own could mean months, so it stays a capital and is refused.
  const normalized = withUnit.replace(/[^M]|MIN/g, (part) => part.toLowerCase())
  if (normalized.replace(TERM, '') !== '') return null

  let seconds = 0
  for (const [, count, unit = ''] of normalized.matchAll(TERM)) seconds += Number(count) * (SECONDS_PER_UNIT[unit] ?? 0)
  return seconds
}
