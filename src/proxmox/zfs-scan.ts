/** ZFS keeps only the latest scan, so a resilver or an unfinished scrub hides the last scrub's date. */
export type Scan = { kind: 'scrubbed'; endWall: number } | { kind: 'never' | 'scrubbing' | 'resilver' | 'unknown' }

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

/** `Sun Mar  8 00:24:01 2026` as a wall time. The JSON output may put a zone name before the year. */
export function parseZfsDate(text: string): number | null {
  const date = /\b([A-Z][a-z]{2}) {1,2}(\d{1,2}) (\d\d):(\d\d):(\d\d) (?:[A-Z]{2,5} )?(2\d{3})\b/.exec(text)
  const month = MONTHS.indexOf(date?.[1] ?? '')
  if (!date || month < 0) return null
  const [day, hour, minute, second, year = 0] = date.slice(2).map(Number)
  return Date.UTC(year, month, day, hour, minute, second) / 1000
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
