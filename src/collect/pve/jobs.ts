import { z } from 'zod'
import type { Job } from '../../model/evidence/pve.ts'
import type { Part } from '../../model/part.ts'
import { selectionOf } from '../../proxmox/selection.ts'
import { flag, list, maybe, maybeFlag, maybeString, optional, optionalString, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'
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

/** PVE gives a property string as an object. */
const optionText = maybe(
  z.union([
    string,
    z.record(z.string(), string).transform((fields) =>
      Object.entries(fields)
        .map(([name, value]) => `${name}=${value}`)
        .sort()
        .join(','),
    ),
  ]),
)

/** The options that a manual vzdump command must repeat to give the same result as the job. */
const RUN_OPTIONS = {
  compress: optionText,
  zstd: optionText,
  script: optionText,
  bwlimit: optionText,
  tmpdir: optionText,
  fleecing: optionText,
  'pbs-change-detection-mode': optionText,
}

function optionsIn(row: Record<keyof typeof RUN_OPTIONS, string | null>): Record<string, string> {
  const names = Object.keys(RUN_OPTIONS) as (keyof typeof RUN_OPTIONS)[]
  return Object.fromEntries(names.flatMap((name) => (row[name] ? [[name, row[name]]] : [])))
}

const Row = RetentionFields.extend({
  ...RUN_OPTIONS,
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
  protected: maybeFlag,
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
    hook: Boolean(row.script),
    excludePaths: row['exclude-path']?.filter(Boolean) ?? [],
    options: optionsIn(row),
    ...(row.protected && { protects: true }),
  }),
)

export const collectJobs = (api: Api, endpoint: string): Promise<Part<Job[]>> => fetchRows(api, endpoint, Row)

const Pool = z.object({ poolid: string }).transform(({ poolid }) => poolid)

export const collectPools = (api: Api): Promise<Part<string[]>> => fetchRows(api, '/pools', Pool)
