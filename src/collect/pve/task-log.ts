import { z } from 'zod'
import type { Task } from '../../model/evidence/pve.ts'
import { type Cause, cause, missing, type Part, read, withGaps } from '../../model/part.ts'
import { type VzdumpLog, VzdumpLogReader } from '../../proxmox/vzdump-log.ts'
import { type Api, parseOne } from '../fetch.ts'
import { apiPath } from '../wire.ts'

const PAGE_LINES = 20_000
// Checked in place: a schema for each line would copy millions of them.
const isLine = (row: unknown) =>
  row instanceof Object && 't' in row && (typeof row.t === 'string' || typeof row.t === 'number')
const Lines = z.custom<{ t: string | number }[]>(
  (data) => Array.isArray(data) && data.every(isLine),
  'expected a list of lines',
)

/** A deleted or empty log is a 200 with one line that says so. A task that has just started may still be silent. */
function absence(firstLine: string | undefined, task: Task): string | null {
  if (firstLine?.startsWith('unable to open file')) return firstLine
  return task.status !== null && (firstLine ?? 'no content') === 'no content' ? 'no content' : null
}

export async function collectTaskLog(api: Api, node: string, task: Task, lineLimit: number): Promise<Part<VzdumpLog>> {
  const path = apiPath`/nodes/${node}/tasks/${task.upid}/log`
  const reader = new VzdumpLogReader()
  let start = 0

  const stoppedBy = (why: Cause) => (start === 0 ? missing(why) : withGaps(read(reader.log), [why]))
  while (start < lineLimit) {
    const limit = Math.min(PAGE_LINES, lineLimit - start)
    const answer = await api.get(path, { start, limit })
    if (answer.state === 'missing') return stoppedBy(answer.cause)
    const page = parseOne(answer.value.data, Lines, path)
    if (page.state === 'missing') return stoppedBy(page.cause)
    const lines = page.value.map(({ t }) => `${t}`)
    const absent = start === 0 && lines.length <= 1 ? absence(lines[0], task) : null
    if (absent) return missing(cause('log-unavailable', path, absent))
    for (const line of lines) reader.read(line)
    start += lines.length
    const total = Number(answer.value.total)
    if (Number.isNaN(total) ? lines.length < limit : start >= total) return read(reader.log)
    if (lines.length === 0) return stoppedBy(cause('log-unavailable', path, `${start} / ${total}`))
  }
  return stoppedBy(cause('limit', 'PVE_TASK_LOG_LIMIT', `${lineLimit}`))
}
