import { hostname } from 'node:os'
import type { RunCommand } from '../api/command.ts'
import type { SiteSettings } from '../config/site.ts'
import type { ZfsTarget } from '../config/zfs-hosts.ts'
import type { ZfsHost } from '../model/evidence/health.ts'
import { seen, seenRows } from '../model/part.ts'
import type { ReadableCluster } from './cluster-discovery.ts'
import type { Track } from './recorder.ts'
import { collectZfsHosts, type KnownHost } from './zfs/index.ts'

function nodesOf({ inventory }: ReadableCluster): KnownHost[] {
  const members = seen(inventory.cluster)?.members ?? []
  return seenRows(inventory.nodes).map(({ name }) => ({
    name,
    addresses: members.flatMap((member) => (member.name === name && member.address) || []),
  }))
}

/**
 * The cluster that a `ZFS_HOSTS` entry belongs to. Two clusters may have nodes of the same name, so a match by name
 * counts only when all the clusters were read.
 */
function ownerOf(target: ZfsTarget, clusters: ReadableCluster[], allSeen: boolean): ReadableCluster | undefined {
  const host = (target.local ? hostname() : target.host).toLowerCase()
  const hasName = (cluster: ReadableCluster) =>
    nodesOf(cluster).some(({ name }) => name.toLowerCase() === host.split('.')[0])
  const hasAddress = (cluster: ReadableCluster) =>
    cluster.block.urls.some((url) => url.host === host) ||
    nodesOf(cluster).some(({ addresses }) => addresses.includes(host))
  const byAddress = clusters.filter(hasAddress)
  const owners = byAddress.length > 0 || !allSeen ? byAddress : clusters.filter(hasName)
  return owners.length === 1 ? owners[0] : undefined
}

interface Reading {
  run: RunCommand
  track: Track
  site: SiteSettings
  allSeen: boolean
  /**
   * Skips the hosts that are not nodes of these clusters, because their datasets may name another customer's guests.
   */
  ownOnly: boolean
}

/** Reads each ZFS host once. A cluster gets its own nodes, and the hosts that belong to no cluster. */
export function readZfsHosts(
  clusters: ReadableCluster[],
  reading: Reading,
): (cluster: ReadableCluster) => Promise<ZfsHost[]> {
  const { run, track, site, allSeen, ownOnly } = reading
  const servers = site.pbs.map(({ name, urls }) => ({ name, addresses: urls.map(({ host }) => host) }))
  const isAlone = site.clusters.length === 1 && !ownOnly
  const nodeNames = clusters.flatMap(nodesOf).map(({ name }) => name)
  const readings = site.zfs.targets.flatMap((target) => {
    const owner = isAlone ? clusters[0] : ownerOf(target, clusters, allSeen)
    if (!owner && ownOnly) return []
    const known = [...(owner ? nodesOf(owner) : []), ...servers]
    // A host that only shares a node's name is renamed, or its pools would be shown as that node's in every cluster.
    const renameIfAmbiguous = (host: ZfsHost) =>
      !owner && nodeNames.includes(host.name) ? { ...host, name: `ssh:${host.name}` } : host
    const hosts = collectZfsHosts(run, { ...site.zfs, targets: [target] }, known, track).then((read) =>
      read.map(renameIfAmbiguous),
    )
    return { owner, hosts }
  })
  return async (cluster) =>
    (await Promise.all(readings.filter(({ owner }) => (owner ?? cluster) === cluster).map(({ hosts }) => hosts))).flat()
}
