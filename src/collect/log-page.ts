import { z } from 'zod'
import { cause, missing, type Part, read } from '../model/part.ts'
import { type Api, parseOne } from './fetch.ts'

// Checked in place: a schema for each line would copy millions of them.
const isLine = (row: unknown) =>
  row instanceof Object && 't' in row && (typeof row.t === 'string' || typeof row.t === 'number')
const Lines = z.custom<{ t: string | number }[]>(
  (data) => Array.isArray(data) && data.every(isLine),
  'expected a list of lines',
)

/** A deleted or empty log is a 200 with one line that says so. A task that has just started may still be silent. */
function absence(firstLine: string | undefined, running: boolean): string | null {
  if (firstLine?.startsWith('unable to open file')) return firstLine
  return !running && (firstLine ?? 'no content') === 'no content' ? 'no content' : null
}

/** Some lines of a task's log, on PVE or PBS, and how many it has in all. */
export async function fetchLogPage(
  api: Api,
  path: string,
  { start = 0, limit, running = false }: { start?: number; limit: number; running?: boolean },
): Promise<Part<{ lines: string[]; total: number | null }>> {
  const answer = await api.get(path, { start, limit })
  if (answer.state === 'missing') return answer
  const page = parseOne(answer.value.data, Lines, path)
  if (page.state === 'missing') return page
  const lines = page.value.map(({ t }) => `${t}`)
  const absent = start === 0 && lines.length <= 1 ? absence(lines[0], running) : null
  if (absent) return missing(cause('log-unavailable', path, absent))
  const total = Number(answer.value.total)
  return read({ lines, total: Number.isNaN(total) ? null : total })
}
