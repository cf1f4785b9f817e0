import { z } from 'zod'
import { missing, type Part, read, readFailure } from '../model/part.ts'
import { type Api, parseOne } from './fetch.ts'

// Checked in place, because a schema for each line would copy millions of lines.
const isLine = (row: unknown) =>
  row instanceof Object && 't' in row && (typeof row.t === 'string' || typeof row.t === 'number')
const Lines = z.custom<{ t: string | number }[]>(
  (data) => Array.isArray(data) && data.every(isLine),
  'expected a list of lines',
)

/**
 * PVE answers 200 for a deleted or empty log, with one line that says so. A running task may just have no output yet.
 */
function whyUnavailable(firstLine: string | undefined, running: boolean): string | null {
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
  const unavailable = start === 0 && lines.length <= 1 ? whyUnavailable(lines[0], running) : null
  if (unavailable) return missing(readFailure('log-unavailable', path, unavailable))
  const total = Number(answer.value.total)
  return read({ lines, total: Number.isNaN(total) ? null : total })
}
