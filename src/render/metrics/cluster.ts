import type { Report } from '../../model/report/index.ts'
import { guestId } from '../../proxmox/ids.ts'
import { type Families, type Sample, stateSamples, timestamp } from './families.ts'

const HA_GUEST_STATES =
  'stopped request_stop request_start request_start_balance started fence recovery migrate relocate freeze error'.split(
    ' ',
  )
const HA_NODE_STATES = 'online maintenance unknown fence gone'.split(' ')

function addMembership(
  families: Families,
  { cluster: identity, infrastructure: { cluster, pveVersion, notBackedUp } }: Report,
): void {
  if (pveVersion)
    families.gauge('pve_version_info', 'PVE version', [
      [{ release: pveVersion.release, repoid: pveVersion.repoid, version: pveVersion.version }, 1],
    ])
  families.gauge('pve_not_backed_up_total', 'Guests in no job, as PVE counts them', [
    [{ id: `cluster/${identity ?? ''}` }, notBackedUp?.length],
  ])
  families.gauge(
    'pve_not_backed_up_info',
    'A guest in no job, as PVE lists it',
    (notBackedUp ?? []).map((guest) => [{ id: guestId(guest) }, 1]),
  )
  if (!cluster) return
  const { name, members, quorate, configVersion, expectedVotes } = cluster
  if (name)
    families.gauge('pve_cluster_info', 'Cluster details', [
      [{ id: `cluster/${name}`, nodes: members.length, quorate, version: configVersion }, 1],
    ])
  families.gauge('pve_cluster_quorate', 'Whether the cluster has quorum', [[{}, quorate]])
  families.gauge('pve_cluster_nodes_total', 'Nodes in the cluster', [[{}, members.length]])
  families.gauge('pve_cluster_expected_votes', "The sum of the nodes' votes", [[{}, expectedVotes]])
  families.gauge(
    'pve_node_info',
    'Node details',
    members.map((node) => [{ id: `node/${node.name}`, level: node.level, name: node.name, nodeid: node.nodeId }, 1]),
  )
  families.gauge(
    'pve_node_online',
    'Whether the node is a live member',
    members.map((node) => [{ name: node.name, nodeid: node.nodeId }, node.online]),
  )
}

function addHa(families: Families, { guests, hosts, infrastructure: { ha, haResources } }: Report): void {
  const nodeNames = ha ? hosts.filter(({ kind }) => kind === 'pve').map(({ name }) => name) : []
  const { nodes = [], services = [] } = ha ?? {}
  families.gauge('pve_ha_state', 'Whether HA sees it in this state', [
    ...guests.flatMap((guest) => stateSamples({ id: guestId(guest) }, 'state', HA_GUEST_STATES, guest.haState)),
    ...nodeNames.flatMap((name) =>
      stateSamples(
        { id: `node/${name}` },
        'state',
        HA_NODE_STATES,
        nodes.find((node) => node.name === name)?.status ?? null,
      ),
    ),
  ])
  families.gauge(
    'pve_ha_crm_master',
    'Whether the node is the HA master',
    nodeNames.map((node) => [{ node }, node === ha?.master]),
  )
  families.gauge(
    'pve_ha_lrm_timestamp_seconds',
    "The local resource manager's last sign of life",
    nodes.map((node) => [{ node: node.name }, timestamp(node.lrmAt)]),
  )
  families.gauge(
    'pve_ha_node_status',
    "The node's HA status",
    nodes.map(({ name, status }) => [{ node: name, status }, status ? 1 : null]),
  )
  families.gauge(
    'pve_ha_lrm_mode',
    "The local resource manager's mode",
    nodes.map(({ name, lrmMode }) => [{ node: name, mode: lrmMode }, lrmMode ? 1 : null]),
  )
  families.gauge(
    'pve_ha_service_status',
    "An HA service's state",
    services.map(({ id, node, state }) => [{ sid: id, node, state }, 1]),
  )
  families.gauge(
    'pve_ha_service_config',
    "An HA service's settings, with PVE's defaults filled in",
    (haResources ?? []).map(({ id, type, maxRestart, maxRelocate, failback }) => [
      { sid: id, type, max_restart: maxRestart ?? 1, max_relocate: maxRelocate ?? 1, failback: failback ?? true },
      1,
    ]),
  )
}

function addReplication(families: Families, { guests, infrastructure: { replication } }: Report): void {
  const each = (value: (job: (typeof replication)[number]) => number | null) =>
    replication.map((job): Sample => [{ id: job.id }, value(job)])
  const info = replication.map(({ id, type, source, target, guest: vmid }): Sample => {
    const guest = guests.find((listed) => listed.vmid === vmid)
    return [
      { id, type, source: `node/${source}`, target: `node/${target ?? ''}`, guest: guest ? guestId(guest) : vmid },
      1,
    ]
  })
  families.gauge('pve_replication_info', 'Replication job details', info)
  families.gauge(
    'pve_replication_duration_seconds',
    'Length of the last sync',
    each((job) => job.durationSeconds),
  )
  families.gauge(
    'pve_replication_failed_syncs',
    'Failures in a row',
    each((job) => job.failures),
  )
  families.gauge(
    'pve_replication_last_sync_timestamp_seconds',
    'Last good sync; 0 for never',
    each((job) => timestamp(job.lastSyncAt) ?? 0),
  )
  families.gauge(
    'pve_replication_last_try_timestamp_seconds',
    'Last attempt',
    each((job) => timestamp(job.lastTryAt)),
  )
  families.gauge(
    'pve_replication_next_sync_timestamp_seconds',
    'Next attempt',
    each((job) => timestamp(job.nextSyncAt)),
  )
}

export function addCluster(families: Families, report: Report): void {
  addMembership(families, report)
  addHa(families, report)
  addReplication(families, report)
}
