import { z } from 'zod'
import { apiPath, maybeFlag, maybeNumber, maybeString, maybeTime, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

const Row = z
  .object({
    id: string,
    type: maybeString,
    guest: maybeNumber,
    target: maybeString,
    disable: maybeFlag,
    last_sync: maybeTime,
    last_try: maybeTime,
    next_sync: maybeTime,
    duration: maybeNumber,
    fail_count: maybeNumber,
    error: maybeString,
  })
  .transform((row) => ({
    id: row.id,
    type: row.type,
    guest: row.guest,
    target: row.target,
    enabled: !row.disable,
    lastSync: row.last_sync,
    lastTry: row.last_try,
    nextSync: row.next_sync,
    durationSeconds: row.duration,
    failures: row.fail_count,
    error: row.error?.slice(0, 300) ?? null,
  }))

export const collectReplication = (api: Api, node: string) => fetchRows(api, apiPath`/nodes/${node}/replication`, Row)
