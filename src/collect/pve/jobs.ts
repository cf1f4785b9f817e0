import { z } from 'zod'
import type { Job } from '../../model/evidence/pve.ts'
import type { Part } from '../../model/part.ts'
import { selectionOf } from '../../proxmox/selection.ts'
import { type Api, fetchRows } from '../fetch.ts'
import { flag, list, maybeString, optional, optionalString, string } from '../wire.ts'
import { keepOf, RetentionFields } from './retention.ts'

const vmids = optional(
  list.pipe(
    z.array(
      z
        .string()
        .regex(/^\d{1,9}$/)
        .transform(Number),
    ),
  ),
)

/** A list from PVE 8 on, and text separated by NULs before. */
const excludePaths = optional(z.union([z.array(string), string.transform((text) => text.split('\0'))]))

const Row = RetentionFields.extend({
  id: string,
  enabled: optional(flag),
  all: optional(flag),
  vmid: vmids,
  exclude: vmids,
  pool: optionalString,
  node: optionalString,
  schedule: optionalString,
  starttime: maybeString,
  dow: maybeString,
  storage: optionalString,
  dumpdir: optionalString,
  mode: maybeString,
  remove: optional(flag),
  comment: maybeString,
  script: maybeString,
  'exclude-path': excludePaths,
}).transform(
  (row): Job => ({
    id: row.id,
    enabled: row.enabled ?? true,
    selection: selectionOf({
      pool: row.pool,
      vmids: row.vmid ?? [],
      all: row.all ?? false,
      exclude: row.exclude ?? [],
    }),
    node: row.node,
    // PVE 7.0 has only cron jobs, with no schedule field.
    schedule: row.schedule ?? (row.starttime && `${row.dow ?? ''} ${row.starttime}`.trim()),
    storage: row.storage,
    dumpdir: row.dumpdir,
    mode: row.mode,
    keep: keepOf(row),
    prunes: row.remove,
    comment: row.comment,
    hook: row.script !== null,
    excludePaths: row['exclude-path']?.filter(Boolean) ?? [],
  }),
)

export const collectJobs = (api: Api, endpoint: string): Promise<Part<Job[]>> => fetchRows(api, endpoint, Row)

const Pool = z.object({ poolid: string }).transform(({ poolid }) => poolid)

export const collectPools = (api: Api): Promise<Part<string[]>> => fetchRows(api, '/pools', Pool)
