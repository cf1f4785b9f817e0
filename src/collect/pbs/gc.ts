import { z } from 'zod'
import type { GarbageCollection, MissingChunks } from '../../model/evidence/pbs.ts'
import { unique, uniqueBy } from '../../model/lists.ts'
import { mapPart, type Part, read } from '../../model/part.ts'
import { backupAtPath } from '../../proxmox/backup-names.ts'
import { parsePbsUpid } from '../../proxmox/upid.ts'
import { apiPath, maybeNumber, maybeString, maybeTime, number } from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'
import { StateFields, stateOf } from './jobs.ts'
import { collectLogLines } from './tasks.ts'

/** The warnings come in the first phase, among a hundred lines of progress. */
const LOG_LINES = 20_000
const MOST_DIGESTS = 200
const INDEX_FILE = /"(\/[^"]*\.[fd]idx)"/
const MISSING_CHUNK = /non-existent chunk ([0-9a-f]+)(?:, required by "(.*)")?/

// `upid` and the counters belong to the last success, the state to the last attempt.
const Gc = StateFields.extend({
  store: maybeString,
  upid: maybeString,
  'index-data-bytes': maybeNumber,
  'disk-bytes': number,
  'still-bad': maybeNumber,
})

async function collectMissingChunks(api: Api, upid: string): Promise<Part<MissingChunks>> {
  return mapPart(await collectLogLines(api, upid, LOG_LINES), (lines) => {
    const warnings = lines.map((line) => MISSING_CHUNK.exec(line)).filter((match) => match !== null)
    const snapshots = warnings.flatMap(([, , path = '']) => backupAtPath(path) ?? [])
    const digests = unique(warnings.map(([, digest = '']) => digest)).sort()
    return {
      count: digests.length,
      digests: digests.slice(0, MOST_DIGESTS).map((digest) => digest.slice(0, 12)),
      snapshots: uniqueBy(snapshots, (snapshot) => Object.values(snapshot).join()),
    }
  })
}

export async function collectGc(api: Api, store: string): Promise<Part<GarbageCollection>> {
  const answer = await fetchOne(api, apiPath`/admin/datastore/${store}/gc`, Gc)
  if (answer.state === 'missing') return answer
  const row = answer.value
  // A missing chunk is a warning, so a run that ended OK found none.
  const clean = row['last-run-state'] === 'OK' ? read({ count: 0, snapshots: [] }) : undefined
  const failedOn = backupAtPath(INDEX_FILE.exec(row['last-run-state'] ?? '')?.[1] ?? '')
  return read({
    ...stateOf({ ...row, 'last-run-upid': row.upid }),
    everCompleted: row.upid !== null,
    reportsSchedule: row.store !== null,
    indexedBytes: row['index-data-bytes'],
    diskBytes: row['disk-bytes'],
    badChunks: row['still-bad'],
    node: parsePbsUpid(row.upid ?? '')?.node ?? null,
    missingChunks: row.upid === null ? undefined : (clean ?? (await collectMissingChunks(api, row.upid))),
    ...(failedOn && { failedOn }),
  })
}

const RunningTask = z
  .object({ worker_type: z.string(), worker_id: maybeString, starttime: maybeTime, endtime: maybeNumber })
  .transform(({ worker_type: type, worker_id: store, starttime, endtime }) =>
    type === 'garbage_collection' && store !== null && endtime === null ? { store, since: starttime } : null,
  )

/** Only the task list shows a garbage collection that is still running. */
export const collectRunningGc = (api: Api) =>
  fetchRows(api, '/nodes/localhost/tasks', RunningTask, { running: 1, typefilter: 'garbage_collection', limit: 0 })
