import { z } from 'zod'
import type { Disk } from '../../model/evidence/health.ts'
import type { Part } from '../../model/part.ts'
import { apiPath, maybe, maybeNumber, maybeString, number } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

/** Null for `UNKNOWN` and `SMART Disabled`, which say nothing about the disk's health. */
function isHealthy(health: string | null): boolean | null {
  if (health === null || /unknown|n\/a|disabled/i.test(health)) return null
  return /^(passed|ok)$/i.test(health.trim())
}

// PVE says `health` and `type`, PBS `status` and `disk-type`. On both, `wearout` is the life left.
const Row = z
  .object({
    devpath: maybeString,
    name: maybeString,
    type: maybeString,
    'disk-type': maybeString,
    model: maybeString,
    serial: maybeString,
    size: maybeNumber,
    used: maybeString,
    health: maybeString,
    status: maybeString,
    wearout: maybeNumber,
    osdid: maybeNumber,
    'osdid-list': maybe(z.array(number)),
  })
  .refine((row) => row.devpath ?? row.name, 'expected a device path')
  .transform(
    (row): Disk => ({
      path: row.devpath ?? `/dev/${row.name}`,
      type: row.type ?? row['disk-type'],
      model: row.model?.trim() ?? null,
      serial: row.serial?.trim() ?? null,
      sizeBytes: row.size,
      use: row.used,
      healthy: isHealthy(row.health ?? row.status),
      lifePercent: row.wearout,
      osds: (row['osdid-list'] ?? [row.osdid ?? -1]).filter((id) => id >= 0).map((id) => `osd.${id}`),
    }),
  )

export const collectDisks = (api: Api, node: string): Promise<Part<Disk[]>> =>
  fetchRows(api, apiPath`/nodes/${node}/disks/list`, Row)
