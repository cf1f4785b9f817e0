import type { Product } from '../config/servers.ts'
import type { HealthEvidence, HostHealth, NodeHealth } from '../model/evidence/health.ts'
import type { PveEvidence, PveNode } from '../model/evidence/pve.ts'
import { read, seen, seenRows, withGaps } from '../model/part.ts'
import { type Api, allOf } from './fetch.ts'
import { collectDisks } from './host/disks.ts'
import { collectLoad } from './host/load.ts'
import { collectPackages, collectSubscription } from './host/software.ts'
import { collectHostStatus } from './host/status.ts'
import { collectZfsPools } from './host/zfs-pools.ts'
import { filterRisks, NEEDS } from './permissions.ts'
import { collectNotBackedUp, collectVotes } from './pve/cluster.ts'
import { collectAgentAddresses, collectPressure } from './pve/guest-health.ts'
import { collectHaResources, collectHaStatus } from './pve/ha.ts'
import type { PveRun } from './pve/index.ts'
import { collectNodeStorages } from './pve/node-storages.ts'
import { viaNode } from './pve/nodes.ts'
import { collectReplication } from './pve/replication.ts'

export function collectHostHealth(
  api: Api,
  product: Product,
  name: string,
  { now, track }: Pick<PveRun, 'now' | 'track'>,
): Promise<HostHealth> {
  const [node, prefix] = product === 'pve' ? [name, 'node'] : ['localhost', 'pbs']
  const packages = collectPackages(api, product, node)
  return allOf({
    name,
    status: track(`${prefix}-status`, collectHostStatus(api, node)),
    load: track(`${prefix}-load`, collectLoad(api, product, node, now)),
    subscription: track(`${prefix}-subscription`, collectSubscription(api, node)),
    updates: track(`${prefix}-updates`, packages.updates),
    zfsVersion: packages.zfsVersion,
    pools: track(`${prefix}-zfs`, collectZfsPools(api, node)),
    disks: track(`${prefix}-disks`, collectDisks(api, node)),
  })
}

async function collectNodeHealth(run: PveRun, pve: PveEvidence, node: PveNode): Promise<NodeHealth> {
  const { track } = run
  const api = viaNode(run.api, node)
  // Pressure stall information is new in PVE 9.
  const hasPressure = !/^[1-8]\./.test(seen(pve.version)?.version ?? '')
  const { host, storages, replication, pressure } = await allOf({
    replication: track('replication', collectReplication(api, node.name)),
    pressure: hasPressure ? track('pressure', collectPressure(api, node.name)) : read([]),
    host: collectHostHealth(api, 'pve', node.name, run),
    storages: track('node-storages', collectNodeStorages(api, node.name)),
  })
  return {
    ...host,
    pressure,
    storages: withGaps(storages, filterRisks(pve.permissions, NEEDS.pve.storages)),
    replication: withGaps(replication, filterRisks(pve.permissions, NEEDS.pve.guests)),
  }
}

export async function collectPveHealth(
  run: PveRun,
  pve: PveEvidence,
): Promise<Omit<HealthEvidence, 'cluster' | 'pbs' | 'zfsHosts'>> {
  const { api, site, track } = run
  const { notBackedUp, ...health } = await allOf({
    votes: track('votes', collectVotes(api)),
    ha: track('ha-status', collectHaStatus(api)),
    haResources: track('ha-resources', collectHaResources(api)),
    notBackedUp: track('not-backed-up', collectNotBackedUp(api)),
    nodes: Promise.all(seenRows(pve.nodes).map((node) => collectNodeHealth(run, pve, node))),
  })
  const withAgent = seenRows(pve.guests).filter(
    ({ type, status }) => site.collectGuestIps && type === 'qemu' && status === 'running',
  )
  const agentAddresses = await Promise.all(
    withAgent.map(async (guest) => ({
      vmid: guest.vmid,
      addresses: await track('guest-addresses', collectAgentAddresses(api, guest)),
    })),
  )
  return {
    ...health,
    agentAddresses,
    notBackedUp: withGaps(notBackedUp, filterRisks(pve.permissions, NEEDS.pve.guests)),
  }
}
