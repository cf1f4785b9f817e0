import { hostname } from 'node:os'
import type { RunCommand } from '../api/command.ts'
import type { SiteSettings } from '../config/site.ts'
import type { ZfsTarget } from '../config/zfs-hosts.ts'
import type { ZfsHost } from '../model/evidence/health.ts'
import { seen, seenRows } from '../model/part.ts'
import type { Present } from './cluster-discovery.ts'
import type { Track } from './recorder.ts'
import { collectZfsHosts, type KnownHost } from './zfs/index.ts'

function nodesOf({ inventory }: Present): KnownHost[] {
  const members = seen(inventory.cluster)?.members ?? []
  return seenRows(inventory.nodes).map(({ name }) => ({
    name,
    addresses: members.flatMap((member) => (member.name === name && member.address) || []),
  }))
}

/** The cluster whose node a `ZFS_HOSTS` entry is. Node names repeat between clusters, so one counts only when all were seen. */
function ownerOf(target: ZfsTarget, clusters: Present[], allSeen: boolean): Present | undefined {
  const host = (target.local ? hostname() : target.host).toLowerCase()
  const hasName = (cluster: Present) => nodesOf(cluster).some(({ name }) => name.toLowerCase() === host.split('.')[0])
  const hasAddress = (cluster: Present) =>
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
  /** Leaves out the hosts that are no node of these clusters, since their datasets may name anyone's guests. */
  ownOnly: boolean
}

/** Reads each ZFS host once, and gives a cluster its own nodes and the hosts that are no cluster's. */
export function readZfsHosts(clusters: Present[], reading: Reading): (cluster: Present) => Promise<ZfsHost[]> {
  const { run, track, site, allSeen, ownOnly } = reading
  const servers = site.pbs.map(({ name, urls }) => ({ name, addresses: urls.map(({ host }) => host) }))
  const isAlone = site.clusters.length === 1 && !ownOnly
  const nodeNames = clusters.flatMap(nodesOf).map(({ name }) => name)
  const readings = site.zfs.targets.flatMap((target) => {
    const owner = isAlone ? clusters[0] : ownerOf(target, clusters, allSeen)
    if (!owner && ownOnly) return []
    const known = [...(owner ? nodesOf(owner) : []), ...servers]
    // Under a node's name, its pools would be shown as that node's in every cluster.
    const apart = (host: ZfsHost) =>
      !owner && nodeNames.includes(host.name) ? { ...host, name: `ssh:${host.name}` } : host
    const hosts = collectZfsHosts(run, { ...site.zfs, targets: [target] }, known, track).then((read) => read.map(apart))
    return { owner, hosts }
  })
  return async (cluster) =>
    (await Promise.all(readings.filter(({ owner }) => (owner ?? cluster) === cluster).map(({ hosts }) => hosts))).flat()
}
