import { z } from 'zod'
import type { Datastore, GarbageCollection } from '../../model/evidence/pbs.ts'
import { cause, missing, type Part } from '../../model/part.ts'
import { parsePropertyString } from '../../proxmox/property-string.ts'
import { type Api, allOf, extendRows, fetchOne, fetchRows } from '../fetch.ts'
import { apiPath, maybeFlag, maybeNumber, maybeString, number, pathName } from '../wire.ts'
import { StateFields, stateOf } from './jobs.ts'

/** 400 is PBS's answer to nearly everything; only its text tells that the datastore is closed. */
export function orUnavailable<T>(part: Part<T>, store: string): Part<T> {
  if (part.state !== 'missing' || part.cause.status !== 400) return part
  const closed = /maintenance|unavailable|not mounted|being deleted|no such datastore|unable to open chunk store/i.test(
    part.cause.detail,
  )
  return closed ? missing(cause('datastore-unavailable', store, part.cause.detail)) : part
}

const Config = z
  .object({ name: pathName, 'gc-schedule': maybeString, 'verify-new': maybeFlag, backend: maybeString })
  .transform((row) => ({
    name: row.name,
    gcSchedule: row['gc-schedule'],
    verifyNew: row['verify-new'] ?? false,
    s3: parsePropertyString(row.backend ?? '', 'type').get('type') === 's3',
  }))

const Namespace = z.object({ ns: z.string() }).transform(({ ns }) => ns)

// `upid` and the counters belong to the last success, the state to the last attempt.
const Gc = StateFields.extend({
  store: maybeString,
  upid: maybeString,
  'index-data-bytes': maybeNumber,
  'disk-bytes': number,
  'still-bad': maybeNumber,
}).transform(
  (row): GarbageCollection => ({
    ...stateOf({ ...row, 'last-run-upid': row.upid }),
    everCompleted: row.upid !== null,
    reportsSchedule: row.store !== null,
    indexedBytes: row['index-data-bytes'],
    diskBytes: row['disk-bytes'],
    badChunks: row['still-bad'],
  }),
)

export async function collectDatastores(api: Api): Promise<Part<Datastore[]>> {
  return extendRows(await fetchRows(api, '/config/datastore', Config), async (store) => {
    const { namespaces, gc } = await allOf({
      namespaces: fetchRows(api, apiPath`/admin/datastore/${store.name}/namespace`, Namespace),
      gc: fetchOne(api, apiPath`/admin/datastore/${store.name}/gc`, Gc),
    })
    return { ...store, namespaces: orUnavailable(namespaces, store.name), gc: orUnavailable(gc, store.name) }
  })
}

const RunningTask = z
  .object({ worker_type: z.string(), worker_id: maybeString, endtime: maybeNumber })
  .transform((task) => (task.worker_type === 'garbage_collection' && task.endtime === null ? task.worker_id : null))

/** Only the task list shows a collection in progress. */
export const collectRunningGc = (api: Api): Promise<Part<string[]>> =>
  fetchRows(api, '/nodes/localhost/tasks', RunningTask, { running: 1, typefilter: 'garbage_collection', limit: 0 })
