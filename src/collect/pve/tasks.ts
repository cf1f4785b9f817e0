import { z } from 'zod'
import type { Task } from '../../model/evidence/pve.ts'
import { maxBy } from '../../model/lists.ts'
import { cause, mapPart, type Part, withGaps } from '../../model/part.ts'
import { type Api, readRows } from '../fetch.ts'
import { apiPath, maybeString, optional, optionalString, time } from '../wire.ts'

/** PVE keeps about 1,400 tasks a node. One large page avoids offsets that shift while tasks end. */
const PAGE = 200_000
const RESTORE_TYPES = ['qmrestore', 'vzrestore']

const SoundRow = z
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
    return { type: row.type, task }
  })

/** An odd row of another type hides no backup. */
const OddOtherRow = z.object({ type: z.string().refine((type) => type !== 'vzdump') }).transform(() => null)
const Row = z.union([SoundRow, OddOtherRow])

export interface TaskList {
  horizon: number | null
  /** Newest first. */
  backups: Task[]
  restores: Task[]
}

/** Unfiltered, since the oldest task of any type shows how far the history goes. */
export async function collectTaskList(api: Api, node: string): Promise<Part<TaskList>> {
  const path = apiPath`/nodes/${node}/tasks`
  const answer = await api.get(path, { source: 'all', limit: PAGE })
  if (answer.state === 'missing') return answer
  const { data, total } = answer.value
  const cut =
    Array.isArray(data) && Number(total) > data.length ? [cause('limit', path, `${data.length} / ${total}`)] : []
  return mapPart(withGaps(await readRows(data, Row, path), cut), (rows) => {
    rows.sort((a, b) => b.task.start - a.task.start)
    const ofType = (types: string[]) => rows.filter(({ type }) => types.includes(type)).map(({ task }) => task)
    // Tasks rotate away in the order in which they ended, so a long one may have begun before the horizon.
    const firstEnded = maxBy(rows, ({ task }) => -(task.end ?? Number.MAX_VALUE))
    return { horizon: firstEnded?.task.start ?? null, backups: ofType(['vzdump']), restores: ofType(RESTORE_TYPES) }
  })
}
