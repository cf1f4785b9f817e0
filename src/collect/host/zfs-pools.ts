import { z } from 'zod'
import type { Pool, PoolStatus, Vdev } from '../../model/evidence/health.ts'
import { type Part, type ReadFailure, read } from '../../model/part.ts'
import { parseDataErrors, parseScanLine } from '../../proxmox/zfs-scan.ts'
import { apiPath, maybeNumber, maybeString, optional, optionalString, pathName, string } from '../api-fields.ts'
import { type Api, extendRows, fetchOne, fetchRows } from '../fetch.ts'

const Row = z
  .object({
    name: pathName,
    health: z.string(),
    size: maybeNumber,
    alloc: maybeNumber,
    free: maybeNumber,
    frag: maybeNumber,
  })
  .transform((row) => ({
    name: row.name,
    health: row.health,
    sizeBytes: row.size,
    allocatedBytes: row.alloc,
    freeBytes: row.free,
    fragmentationPercent: row.frag,
  }))

/** Flattens a device and its children into rows. Real trees are at most four levels deep. */
function deviceAt(depth: number): z.ZodType<Vdev[]> {
  return z
    .object({
      name: string,
      state: maybeString,
      read: maybeNumber,
      write: maybeNumber,
      cksum: maybeNumber,
      children: optional(z.array(depth < 8 ? deviceAt(depth + 1) : z.never())),
    })
    .transform(({ name, state, read, write, cksum, children }) => [
      { name, depth, state, read, write, checksum: cksum },
      ...(children ?? []).flat(),
    ])
}

const Status = z
  .object({ state: z.string(), scan: optionalString, errors: maybeString, children: z.array(deviceAt(0)) })
  .transform(
    (row): PoolStatus => ({
      state: row.state,
      scan: parseScanLine(row.scan),
      dataErrors: parseDataErrors(row.errors),
      vdevs: row.children.flat(),
    }),
  )

/** Recognizes the errors of PVE and PBS for a host without the ZFS tools. Such a host simply has no pools. */
export const lacksZfs = ({ detail }: ReadFailure): boolean =>
  /zfsutils-linux not installed|failed to execute .*zpool.*No such file/.test(detail)

export async function collectZfsPools(api: Api, node: string): Promise<Part<Pool[]>> {
  const pools = await fetchRows(api, apiPath`/nodes/${node}/disks/zfs`, Row)
  if (pools.state === 'missing' && lacksZfs(pools.cause)) return read([])
  return extendRows(pools, async (pool) => ({
    ...pool,
    status: await fetchOne(api, apiPath`/nodes/${node}/disks/zfs/${pool.name}`, Status),
  }))
}
