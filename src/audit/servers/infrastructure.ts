import { by } from '../../model/lists.ts'
import { seen, seenRows, whole } from '../../model/part.ts'
import type { Infrastructure } from '../../model/report/health.ts'
import type { Inventory } from '../inventory/index.ts'
import { isoOrNull, percentOf } from '../inventory/values.ts'
import { datasetReports } from './zfs.ts'

/**
 * One row for each node and storage. A shared storage is `counted` on one node only, preferably one where it is active.
 */
function storageReports({ site, absences }: Inventory): Infrastructure['storages'] {
  const { nodes } = site.evidence.health
  const excused = site.storages.filter((storage) => absences.excuses(storage)).map(({ id }) => id)
  const rows = nodes.flatMap(({ name, storages }) => seenRows(storages).map((storage) => ({ ...storage, node: name })))
  const counted = new Map(
    rows
      .toSorted(by(({ active }) => Number(active)))
      .filter(({ shared }) => shared)
      .map((row) => [row.id, row]),
  )
  return rows
    .map((row) => ({
      ...row,
      usedPercent: percentOf(row.usedBytes, row.totalBytes),
      counted: !row.shared || counted.get(row.id) === row,
      away: !row.active && excused.includes(row.id),
    }))
    .sort(
      by(
        ({ id }) => id,
        ({ node }) => node,
      ),
    )
}

export function infrastructureOf(inventory: Inventory): Infrastructure {
  const { site } = inventory
  const { health, pve } = site.evidence
  const [cluster, ha, votes] = [whole(health.cluster), seen(health.ha), whole(health.votes)]
  return {
    cluster: cluster
      ? {
          ...cluster,
          members: cluster.members.toSorted(by(({ name }) => name)),
          expectedVotes: votes?.length ? votes.reduce((sum, count) => sum + count) : null,
        }
      : null,
    ha: ha
      ? {
          ...ha,
          nodes: ha.nodes
            .map(({ lrmTime, ...node }) => ({ ...node, lrmAt: isoOrNull(lrmTime) }))
            .sort(by(({ name }) => name)),
        }
      : null,
    haResources: seen(health.haResources) ?? null,
    replication: health.nodes.flatMap(({ name: source, replication }) =>
      seenRows(replication).map(({ lastSync, lastTry, nextSync, ...job }) => ({
        ...job,
        source,
        lastSyncAt: isoOrNull(lastSync),
        lastTryAt: isoOrNull(lastTry),
        nextSyncAt: isoOrNull(nextSync),
      })),
    ),
    storages: storageReports(inventory),
    disks: [...health.nodes, ...health.pbs].flatMap(({ name: host, disks }) =>
      seenRows(disks)
        .toSorted(by(({ path }) => path))
        .map((disk) => ({ host, ...disk })),
    ),
    zfsDatasets: datasetReports(site),
    notBackedUp: whole(health.notBackedUp) ?? null,
    pveVersion: seen(pve.version) ?? null,
  }
}
