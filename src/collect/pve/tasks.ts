import { z } from 'zod'
import type { GuestEvent, Task, TaskHistory } from '../../model/evidence/tasks.ts'
import { maxBy } from '../../model/lists.ts'
import { mapPart, type Part, readFailure, withGaps } from '../../model/part.ts'
import { MINUTE } from '../../proxmox/time.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { apiPath, maybeString, optional, optionalString, time } from '../api-fields.ts'
import { type Api, readRows } from '../fetch.ts'
import { activityOf, CONSOLES, deletionsIn } from './guest-tasks.ts'

/** PVE keeps about 1,400 tasks a node. One large page avoids offsets that shift while tasks end. */
const PAGE = 200_000
const RESTORE_TYPES = ['qmrestore', 'vzrestore']
/** A clone is not listed, because its task has the VMID of the source guest. */
const EVENT_KINDS = new Map<string, GuestEvent['kind']>([
  ['qmcreate', 'create'],
  ['vzcreate', 'create'],
  ['qmdestroy', 'destroy'],
  ['vzdestroy', 'destroy'],
  ['qmtunnel', 'arrive'],
  ['vzmtunnel', 'arrive'],
  ['qmigrate', 'leave'],
  ['vzmigrate', 'leave'],
])
/** The guests were listed a moment before, so a task that has just ended may have held a lock then. */
const JUST_ENDED = 2 * MINUTE

const ValidRow = z
  .object({
    upid: z.string().startsWith('UPID:'),
    type: z.string(),
    id: maybeString,
    user: maybeString,
    starttime: time,
    endtime: optional(time),
    status: optionalString,
  })
  .transform((row) => {
    const running = row.status === 'RUNNING' || (row.status === null && row.endtime === null)
    const task: Task = {
      upid: row.upid,
      vmid: /^\d{1,9}$/.test(row.id ?? '') ? Number(row.id) : null,
      user: row.user,
      start: row.starttime,
      end: running ? null : (row.endtime ?? row.starttime),
      status: running ? null : (row.status ?? 'unexpected status').slice(0, 300),
    }
    return { type: row.type, id: row.id, task }
  })

const isUsedByAudit = (type: string) => type === 'vzdump' || RESTORE_TYPES.includes(type) || EVENT_KINDS.has(type)
/** An invalid row is skipped silently if it is of a type that the audit does not use. */
const IgnoredRow = z.object({ type: z.string().refine((type) => !isUsedByAudit(type)) }).transform(() => null)
const Row = z.union([ValidRow, IgnoredRow])

export interface TaskList extends Pick<TaskHistory, 'horizon' | 'events' | 'activity' | 'deletions' | 'working'> {
  /** Newest first. */
  backups: Task[]
  restores: Task[]
}

function eventOf({ type, task: { vmid, status, start, end } }: z.infer<typeof ValidRow>): GuestEvent[] {
  const kind = EVENT_KINDS.get(type)
  if (!kind || vmid === null || status === null || taskOutcome(status) !== 'success') return []
  return [{ kind, vmid, time: kind === 'leave' ? (end ?? start) : start }]
}

/** Lists tasks of every type, because the oldest one shows how far back the history goes. */
export async function collectTaskList(api: Api, node: string, now = 0): Promise<Part<TaskList>> {
  const path = apiPath`/nodes/${node}/tasks`
  const answer = await api.get(path, { source: 'all', limit: PAGE })
  if (answer.state === 'missing') return answer
  const { data, total } = answer.value
  const cut =
    Array.isArray(data) && Number(total) > data.length ? [readFailure('limit', path, `${data.length} / ${total}`)] : []
  return mapPart(withGaps(await readRows(data, Row, path), cut), (rows) => {
    rows.sort((a, b) => b.task.start - a.task.start)
    const ofType = (types: string[]) => rows.filter(({ type }) => types.includes(type)).map(({ task }) => task)
    // PVE drops tasks in the order in which they ended. So the history is complete from the first task to end, not the
    // first to start.
    const firstEnded = maxBy(rows, ({ task }) => -(task.end ?? Number.MAX_VALUE))
    const working = rows.filter(
      ({ type, task }) => type !== 'vzdump' && !CONSOLES.test(type) && (task.end ?? now) >= now - JUST_ENDED,
    )
    return {
      horizon: firstEnded?.task.start ?? null,
      backups: ofType(['vzdump']),
      restores: ofType(RESTORE_TYPES),
      events: rows.flatMap(eventOf),
      activity: activityOf(rows, firstEnded?.task.start ?? now),
      deletions: deletionsIn(rows),
      working: working.map(({ type, task }) => ({ type, vmid: task.vmid })),
    }
  })
}
