import type { RestoreTask, Task } from '../../model/evidence/tasks.ts'
import { mapPart, missing, type Part, type ReadFailure, read, readFailure, seen, withGaps } from '../../model/part.ts'
import { restoreSourceIn } from '../../proxmox/backup-names.ts'
import { restoreErrorIn } from '../../proxmox/restore-errors.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { type VzdumpLog, VzdumpLogReader } from '../../proxmox/vzdump-log.ts'
import { apiPath } from '../api-fields.ts'
import type { Api } from '../fetch.ts'
import { fetchLogPage } from '../log-page.ts'

const PAGE_LINES = 20_000
/** A restore logs its source in its first lines, and its error in its last lines. */
const RESTORE_LINES = 200

const logPath = (node: string, task: Task) => apiPath`/nodes/${node}/tasks/${task.upid}/log`

export async function collectTaskLog(api: Api, node: string, task: Task, lineLimit: number): Promise<Part<VzdumpLog>> {
  const path = logPath(node, task)
  const reader = new VzdumpLogReader()
  let start = 0

  const stoppedBy = (why: ReadFailure) => (start === 0 ? missing(why) : withGaps(read(reader.log), [why]))
  while (start < lineLimit) {
    const limit = Math.min(PAGE_LINES, lineLimit - start)
    const page = await fetchLogPage(api, path, { start, limit, running: task.status === null })
    if (page.state === 'missing') return stoppedBy(page.cause)
    const { lines, total } = page.value
    for (const line of lines) reader.read(line)
    start += lines.length
    if (total === null ? lines.length < limit : start >= total) return read(reader.log)
    if (lines.length === 0) return stoppedBy(readFailure('log-unavailable', path, `${start} / ${total}`))
  }
  return stoppedBy(readFailure('limit', 'PVE_TASK_LOG_LIMIT', `${lineLimit}`))
}

export const hasFailed = ({ status }: Task): boolean => status !== null && taskOutcome(status) === 'failure'

export async function collectRestore(
  api: Api,
  node: string,
  task: Task,
): Promise<Required<Pick<RestoreTask, 'source'>> & Pick<RestoreTask, 'error'>> {
  const path = logPath(node, task)
  const opening = await fetchLogPage(api, path, { limit: RESTORE_LINES, running: task.status === null })
  const source = mapPart(opening, ({ lines }) => lines.map(restoreSourceIn).find(Boolean) ?? null)
  if (!hasFailed(task) || opening.state === 'missing') return { source }
  const start = (opening.value.total ?? 0) - RESTORE_LINES
  const ending = seen(start > 0 ? await fetchLogPage(api, path, { start, limit: RESTORE_LINES }) : opening)
  return ending ? { source, error: restoreErrorIn(ending.lines, task.status ?? '') } : { source }
}
