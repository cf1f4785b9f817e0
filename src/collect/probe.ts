import type { ApiClient, Query } from '../api/client.ts'
import type { ClusterSettings } from '../config/clusters.ts'
import type { SiteSettings } from '../config/site.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { type Part, type ReadFailure, readFailuresOf, seen, seenRows } from '../model/part.ts'
import { Topology } from '../model/topology.ts'
import type { PermissionTree } from '../proxmox/privileges.ts'
import type { Clients } from './clients.ts'
import { findDistinctClusters } from './cluster-discovery.ts'
import { probeFailoverAddresses } from './failover.ts'
import type { ServerApi } from './fetch.ts'
import { collectHostHealth } from './health.ts'
import { lacksZfs } from './host/zfs-pools.ts'
import { type AclRestriction, unmetNeeds } from './no-access.ts'
import { PbsReader } from './pbs/index.ts'
import { withExpectedFailures } from './probe-expected.ts'
import type { EndpointResult, ServerProbe } from './probe-result.ts'
import { clusterNameOf, collectNotBackedUp, collectVotes } from './pve/cluster.ts'
import { collectGuestConfig } from './pve/guests.ts'
import { collectHaResources, collectHaStatus } from './pve/ha.ts'
import { collectGuestList, type GuestList } from './pve/index.ts'
import { collectNodeStorages } from './pve/node-storages.ts'
import { collectReplication } from './pve/replication.ts'
import { collectTaskLog } from './pve/task-log.ts'
import { collectTaskList } from './pve/tasks.ts'
import type { Track } from './recorder.ts'
import { collectNodeClock } from './zone.ts'

export type { EndpointResult, ServerProbe }

const SAMPLE_LINES = 50

/** This endpoint answers 400 for a VMID that is in use. That is a valid answer, not a failure. */
const VMID_IS_FREE = '/cluster/nextid'

/** Wraps a client to record the result of each call. */
function recordingClient(client: ApiClient) {
  const results = new Map<string, EndpointResult>()
  const api: ServerApi = {
    server: client.server,
    fingerprints: client.fingerprints,
    get address() {
      return client.address
    },
    async get(path: string, query: Query = {}) {
      const answer = await client.get(path, query)
      if (path === VMID_IS_FREE || readFailuresOf(answer).some(lacksZfs)) return answer
      const data = seen(answer)?.data
      const endpoint =
        decodeURIComponent(path) +
        ['ns', 'auth-id', 'path', 'typefilter'].flatMap((key) => (key in query ? ` ${key}=${query[key]}` : [])).join('')
      results.set(endpoint, {
        endpoint,
        items: data instanceof Object ? Object.keys(data).length : null,
        failure: readFailuresOf(answer)[0] ?? null,
      })
      return answer
    },
  }
  const report = (
    permissions: Part<PermissionTree> | undefined,
    invalidAnswers: ReadFailure[],
    restrictions: AclRestriction[] = [],
  ): ServerProbe => {
    const tree = seen(permissions)
    const invalidAnswerOf = (endpoint: string) =>
      invalidAnswers.find(({ source }) => decodeURIComponent(source).replace('?', ' ') === endpoint) ?? null
    const endpoints = [...results.values()].map((result) => ({
      ...result,
      failure: result.failure ?? invalidAnswerOf(result.endpoint),
    }))
    return {
      api,
      endpoints,
      lacking: tree ? unmetNeeds(tree, restrictions, api.server.product) : null,
      restrictions,
      name: null,
      failoverAddresses: [],
    }
  }
  return { api, report }
}

/** Makes each kind of call once on a node. One guest's configuration and the start of one log serve as samples. */
async function probeNode(
  api: ServerApi,
  node: string,
  inventory: GuestList,
  run: { now: number; track: Track },
): Promise<void> {
  const guest = seenRows(inventory.guests).find((listed) => listed.node === node)
  const calls: (Promise<Part<unknown>> | undefined)[] = [
    collectNodeClock(api, node),
    collectNodeStorages(api, node),
    collectReplication(api, node),
    guest && collectGuestConfig(api, guest, false),
  ]
  const task = seen(await run.track('tasks', collectTaskList(api, node)))?.backups[0]
  await Promise.all([
    ...calls.map((call) => call && run.track('node', call)),
    task && collectTaskLog(api, node, task, SAMPLE_LINES),
    collectHostHealth(api, 'pve', node, run),
  ])
}

/** Records the answers that arrived but failed a collector's validation, which the client alone cannot see. */
function invalidAnswerTracker(): { track: Track; invalidAnswers: ReadFailure[] } {
  const invalidAnswers: ReadFailure[] = []
  const track: Track = async (_collector, work) => {
    const part = await work
    invalidAnswers.push(
      ...readFailuresOf(part).filter(({ kind }) => kind === 'invalid-shape' || kind === 'invalid-row'),
    )
    return part
  }
  return { track, invalidAnswers }
}

async function probeCluster(block: ClusterSettings, clients: Clients, site: SiteSettings, now: number) {
  const client = clients.open(block)
  const [{ api, report }, { track, invalidAnswers }] = [recordingClient(client), invalidAnswerTracker()]
  const run = { api, site, includeNotes: false, now, track }
  const inventory = await collectGuestList(run)
  const clusterCalls: Promise<Part<unknown>>[] = [
    api.get('/cluster'),
    collectVotes(api),
    collectHaStatus(api),
    collectHaResources(api),
    collectNotBackedUp(api),
  ]
  await Promise.all([
    ...clusterCalls.map((call) => track('cluster', call)),
    ...seenRows(inventory.nodes).map(({ name }) => probeNode(api, name, inventory, run)),
  ])
  const cluster = { api: client, inventory, name: block.chosenName ?? clusterNameOf(inventory.cluster) }
  const failoverAddresses = await probeFailoverAddresses(block, cluster, clients)
  return {
    ...cluster,
    probe: {
      ...report(inventory.permissions, invalidAnswers, inventory.restrictions),
      name: cluster.name,
      failoverAddresses,
    },
  }
}

/**
 * For `--check-api`: runs the real collectors against every server, and continues after any failure. Also returns the
 * storages that match no PBS in the settings, and the conflicts between clusters.
 */
export async function probeServers(
  blocks: ClusterSettings[],
  clients: Clients,
  site: SiteSettings,
  now: number,
): Promise<{ servers: ServerProbe[]; unmatched: Storage[]; blockErrors: string[] }> {
  const usable = blocks.filter(({ fault }) => !fault)
  const clusters = await Promise.all(usable.map((block) => probeCluster(block, clients, site, now)))
  const { clashes, warnings } = await findDistinctClusters(
    clusters.filter(({ inventory }) => inventory.guests.state !== 'missing'),
  )

  const [pbs, { track, invalidAnswers }] = [clients.pbs.map(recordingClient), invalidAnswerTracker()]
  const reader = new PbsReader(
    pbs.map(({ api }) => api),
    site.hostnames,
    { track, now },
  )
  const topologies = await Promise.all(
    clusters.map(async ({ inventory }) => {
      const storages = seenRows(inventory.storages)
      return new Topology(await reader.evidenceFor(storages), storages, site.hostnames)
    }),
  )
  const [servers, restrictions] = await Promise.all([reader.evidenceFor([]), reader.restrictions()])
  const used = topologies.flatMap((topology) => topology.declaredPlaces())
  await Promise.all(pbs.map(({ api }) => collectHostHealth(api, 'pbs', api.server.name, { now, track })))
  return {
    servers: [
      ...clusters.map(({ probe }) => probe),
      ...pbs.map(({ report }, i) =>
        withExpectedFailures(report(servers[i]?.permissions, invalidAnswers, restrictions[i]), servers[i], used),
      ),
    ],
    unmatched: topologies.flatMap((topology) => topology.unmatchedStorages()),
    blockErrors: [...blocks.flatMap(({ fault }) => fault ?? []), ...warnings, ...clashes.map(({ message }) => message)],
  }
}
