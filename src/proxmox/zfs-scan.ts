import { getUnixTime } from 'date-fns/getUnixTime'
import { parseISO } from 'date-fns/parseISO'

/** ZFS keeps only the latest scan, so a resilver or an unfinished scrub hides the last scrub's date. */
export type Scan = { kind: 'scrubbed'; endWall: number } | { kind: 'never' | 'scrubbing' | 'resilver' | 'unknown' }

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']
const ZFS_DATE = /\b([A-Z][a-z]{2}) {1,2}(\d{1,2}) (\d\d:\d\d:\d\d) (?:[A-Z]{2,5} )?(2\d{3})\b/

/**
 * Reads `Sun Mar  8 00:24:01 2026` as a wall time (see time.ts). The JSON output may put a zone name before the year.
 * The date is rewritten for `parseISO`, because `date-fns/parse` takes four times as long to load, on every nightly run.
 */
export function parseZfsDate(text: string): number | null {
  const [, monthName = '', day = '', time, year] = ZFS_DATE.exec(text) ?? []
  if (!MONTHS.includes(monthName)) return null
  const month = `${MONTHS.indexOf(monthName) + 1}`.padStart(2, '0')
  const wall = getUnixTime(parseISO(`${year}-${month}-${day.padStart(2, '0')}T${time}Z`))
  return Number.isNaN(wall) ? null : wall
}

/** Reads the `scan:` text of `zpool status`, which is absent for a pool that was never scanned. */
export function parseScanLine(text: string | null): Scan {
  const line = text?.trim() ?? ''
  if (line === '' || line === 'none requested') return { kind: 'never' }
  if (/^scrub (in progress|paused)/.test(line)) return { kind: 'scrubbing' }
  if (line.startsWith('resilver')) return { kind: 'resilver' }
  const endWall = line.startsWith('scrub repaired') ? parseZfsDate(line) : null
  return endWall === null ? { kind: 'unknown' } : { kind: 'scrubbed', endWall }
}

/** Reads the `errors:` text. With `-v` it lists the damaged files and gives no count, which reads as 1. */
export function parseDataErrors(text: string | null): number | null {
  if (text?.includes('No known data errors')) return 0
  const count = /(\d{1,15}) data errors?/.exec(text ?? '')?.[1]
  if (count) return Number(count)
  return text?.includes('Permanent errors') ? 1 : null
}
