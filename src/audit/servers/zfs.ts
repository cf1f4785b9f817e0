import type { Pool } from '../../model/evidence/health.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { Infrastructure, ZfsPool } from '../../model/report/health.ts'
import { fromWall, isoTime } from '../../proxmox/time.ts'
import type { Site } from '../inventory/site.ts'
import { isoOrNull, percentOf } from '../inventory/values.ts'

function poolReport(host: string, { status: part, ...pool }: Pool, zone: string | undefined): ZfsPool {
  const status = seen(part)
  const scan = status?.scan ?? { kind: 'unknown' }
  const lastScrub = scan.kind === 'scrubbed' && zone ? isoTime(fromWall(scan.endWall, zone)) : null
  return {
    host,
    ...pool,
    health: pool.health === 'ONLINE' ? (status?.state ?? pool.health) : pool.health,
    capacityPercent: percentOf(pool.allocatedBytes, pool.sizeBytes),
    lastScrub,
    scan: scan.kind === 'scrubbed' && !lastScrub ? 'unknown' : scan.kind,
    dataErrors: status?.dataErrors ?? null,
    vdevs: status?.vdevs ?? null,
  }
}

/**
 * The pools from the APIs and from `ZFS_HOSTS`, each listed once. The ZFS commands add exact counters, and pools that
 * the API omits.
 */
export function zfsPoolReports(site: Site): ZfsPool[] {
  const { nodes, pbs, zfsHosts } = site.evidence.health
  const reports = [
    ...nodes.flatMap(({ name, pools }) =>
      seenRows(pools).map((pool) => poolReport(name, pool, seen(site.nodes.get(name)?.zone))),
    ),
    ...pbs.flatMap(({ name, pools }) =>
      seenRows(pools).map((pool) => poolReport(name, pool, seen(site.server(name)?.zone))),
    ),
    ...zfsHosts.flatMap(({ name, pools }) => seenRows(pools).map((pool) => poolReport(name, pool, 'UTC'))),
  ]
  const distinct = new Map<string, ZfsPool>()
  for (const report of reports) {
    const key = `${report.host} ${report.name}`
    if (report.vdevs || !distinct.has(key)) distinct.set(key, report)
  }
  return [...distinct.values()]
}

export function datasetReports({ evidence }: Site): Infrastructure['zfsDatasets'] {
  const { zfsHosts } = evidence.health
  if (zfsHosts.length === 0) return null
  return zfsHosts.flatMap(({ name: host, datasets }) =>
    seenRows(datasets).map(({ oldest, newest, oldestRemovable, ...dataset }) => ({
      host,
      ...dataset,
      oldestAt: isoOrNull(oldest),
      newestAt: isoOrNull(newest),
      oldestRemovableAt: isoOrNull(oldestRemovable),
    })),
  )
}
