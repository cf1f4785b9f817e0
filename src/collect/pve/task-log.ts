import type { Task } from '../../model/evidence/tasks.ts'
import { type Cause, cause, mapPart, missing, type Part, read, withGaps } from '../../model/part.ts'
import { type RestoreSource, restoreSourceIn } from '../../proxmox/backup-names.ts'
import { type VzdumpLog, VzdumpLogReader } from '../../proxmox/vzdump-log.ts'
import type { Api } from '../fetch.ts'
import { fetchLogPage } from '../log-page.ts'
import { apiPath } from '../wire.ts'

const PAGE_LINES = 20_000
/** A restore names its source as it begins. */
const RESTORE_LINES = 200

const logPath = (node: string, task: Task) => apiPath`/nodes/${node}/tasks/${task.upid}/log`

export async function collectTaskLog(api: Api, node: string, task: Task, lineLimit: number): Promise<Part<VzdumpLog>> {
  const path = logPath(node, task)
  const reader = new VzdumpLogReader()
  let start = 0

  const stoppedBy = (why: Cause) => (start === 0 ? missing(why) : withGaps(read(reader.log), [why]))
  while (start < lineLimit) {
    const limit = Math.min(PAGE_LINES, lineLimit - start)
    const page = await fetchLogPage(api, path, { start, limit, running: task.status === null })
    if (page.state === 'missing') return stoppedBy(page.cause)
    const { lines, total } = page.value
    for (const line of lines) reader.read(line)
    start += lines.length
    if (total === null ? lines.length < limit : start >= total) return read(reader.log)
    if (lines.length === 0) return stoppedBy(cause('log-unavailable', path, `${start} / ${total}`))
  }
  return stoppedBy(cause('limit', 'PVE_TASK_LOG_LIMIT', `${lineLimit}`))
}

export async function collectRestoreSource(api: Api, node: string, task: Task): Promise<Part<RestoreSource | null>> {
  const page = await fetchLogPage(api, logPath(node, task), { limit: RESTORE_LINES, running: task.status === null })
  return mapPart(page, ({ lines }) => lines.map(restoreSourceIn).find(Boolean) ?? null)
}
