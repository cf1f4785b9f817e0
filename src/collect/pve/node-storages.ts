import { z } from 'zod'
import { apiPath, flag, list, maybe, maybeFlag, maybeNumber, optional, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

const Row = z
  .object({
    storage: string,
    type: z.string(),
    content: maybe(list),
    shared: maybeFlag,
    enabled: maybeFlag,
    active: optional(flag),
    total: maybeNumber,
    used: maybeNumber,
  })
  .transform((row) => {
    if (row.enabled === false) return null
    // An unreachable storage has zero sizes and no error.
    const sized = Boolean(row.active && row.total)
    return {
      id: row.storage,
      type: row.type,
      content: (row.content ?? []).sort(),
      shared: row.shared ?? false,
      active: row.active ?? false,
      totalBytes: sized ? row.total : null,
      usedBytes: sized ? row.used : null,
    }
  })

export const collectNodeStorages = (api: Api, node: string) => fetchRows(api, apiPath`/nodes/${node}/storage`, Row)
