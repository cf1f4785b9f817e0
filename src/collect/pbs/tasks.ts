import { z } from 'zod'
import type { PbsTask } from '../../model/evidence/pbs.ts'
import { mapPart, type Part, read, readFailuresOf, seenRows, withGaps } from '../../model/part.ts'
import { DAY } from '../../proxmox/time.ts'
import { taskOutcome, unescapeTaskId } from '../../proxmox/upid.ts'
import { apiPath, maybeString, time } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'
import { fetchLogPage } from '../log-page.ts'

/**
 * How many days of tasks to read, by `typefilter` (a substring of the task type). They are enough to show three monthly
 * runs, or what a recent report missed.
 */
const DAYS_BY_FILTER = { verif: 100, garbage_collection: 100, 'create-datastore': 100, sync: 15, prune: 8 }
/** `verify-new`, and pruning from PVE, make a task for each backup. */
const MOST_ROWS = 2000

type Subject = Pick<PbsTask, 'kind' | 'store' | 'namespace' | 'job' | 'group'>

/** A verify task writes a namespace as a path: `ns/a/ns/b/vm/100`. */
function verifiedIn(store: string, path: string): Subject | null {
  const [, levels = '', group, snapshot] = /^((?:\/?ns\/[^/]+)*)\/?(\w+\/[^/]+)?(\/.*)?$/.exec(path) ?? []
  const namespace = levels.replace(/(^|\/)ns\//g, '$1').replace(/^\//, '')
  return snapshot ? null : { kind: 'verify', store, namespace, ...(group && { group }) }
}

/** Null for a task that tells the audit nothing. */
function subjectOf(type: string, id: string): Subject | null {
  const fields = unescapeTaskId(id).split(':')
  const [store = '', second = '', third] = fields
  switch (type) {
    case 'garbage_collection':
      return { kind: 'gc', store, namespace: '' }
    case 'create-datastore':
      return { kind: 'create', store, namespace: '' }
    case 'verificationjob':
      return { kind: 'verify', store, namespace: '', job: second }
    case 'verify':
    case 'verify_group':
      return verifiedIn(store, second)
    case 'prune':
      return { kind: 'prune', store, namespace: second, ...(third && { group: third }) }
    case 'sync':
      return { kind: 'sync', store, namespace: '' }
    // `remote:remote-store:store:namespace:job`
    case 'syncjob':
      return { kind: 'sync', store: third ?? store, namespace: fields[3] ?? '', job: fields.at(-1) }
    default:
      return null
  }
}

const Row = z
  .object({ worker_type: z.string(), worker_id: maybeString, user: maybeString, starttime: time, status: maybeString })
  .transform(({ worker_type: type, worker_id: id, user, starttime: start, status }): PbsTask | null => {
    const subject = subjectOf(type, id ?? '')
    return subject && { user, start, ok: status === null || taskOutcome(status) === 'success', ...subject }
  })

/**
 * The tasks show what the jobs do not: runs started by a person or an external scheduler, and when a datastore was
 * created.
 */
export async function collectTasks(api: Api, now: number): Promise<Part<PbsTask[]>> {
  const lists = await Promise.all(
    Object.entries(DAYS_BY_FILTER).map(([typefilter, days]) =>
      fetchRows(api, '/nodes/localhost/tasks', Row, { typefilter, since: now - days * DAY, limit: MOST_ROWS }),
    ),
  )
  const tasks = lists.flatMap(seenRows).sort((a, b) => b.start - a.start)
  return withGaps(read(tasks), lists.flatMap(readFailuresOf).slice(0, 1))
}

export async function collectLogLines(api: Api, upid: string, limit: number): Promise<Part<string[]>> {
  const page = await fetchLogPage(api, apiPath`/nodes/localhost/tasks/${upid}/log`, { limit })
  return mapPart(page, ({ lines }) => lines)
}
