import type { ApiClient, Query } from '../api/client.ts'
import type { ClusterSettings } from '../config/clusters.ts'
import type { SiteSettings } from '../config/site.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { type Part, type ReadFailure, readFailuresOf, seen, seenRows } from '../model/part.ts'
import { Topology } from '../model/topology.ts'
import type { PermissionTree } from '../proxmox/privileges.ts'
import type { Clients } from './clients.ts'
import { tellApart } from './cluster-discovery.ts'
import type { ServerApi } from './fetch.ts'
import { collectHostHealth } from './health.ts'
import { lacksZfs } from './host/zfs-pools.ts'
import { type Bar, unmetNeeds } from './no-access.ts'
import { PbsReader } from './pbs/index.ts'
import { withPbsExcuses } from './probe-excuses.ts'
import type { EndpointResult, ServerProbe } from './probe-result.ts'
import { clusterIdentity, collectNotBackedUp, collectVotes } from './pve/cluster.ts'
import { collectGuestConfig } from './pve/guests.ts'
import { collectHaResources, collectHaStatus } from './pve/ha.ts'
import { collectGuestList, type GuestList } from './pve/index.ts'
import { collectNodeStorages } from './pve/node-storages.ts'
import { collectReplication } from './pve/replication.ts'
import { collectTaskLog } from './pve/task-log.ts'
import { collectTaskList } from './pve/tasks.ts'
import type { Track } from './recorder.ts'
import { probeSpares } from './spares.ts'
import { collectNodeClock } from './zone.ts'

export type { EndpointResult, ServerProbe }

const SAMPLE_LINES = 50

/** It answers 400 for a VMID that is in use, which is an answer and no failure. */
const VMID_IS_FREE = '/cluster/nextid'

/** A client that notes how each call ended. */
function watched(client: ApiClient) {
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
    refusals: ReadFailure[],
    bars: Bar[] = [],
  ): ServerProbe => {
    const tree = seen(permissions)
    const refusal = (endpoint: string) =>
      refusals.find(({ source }) => decodeURIComponent(source).replace('?', ' ') === endpoint) ?? null
    const endpoints = [...results.values()].map((result) => ({
      ...result,
      failure: result.failure ?? refusal(result.endpoint),
    }))
    return {
      api,
      endpoints,
      lacking: tree ? unmetNeeds(tree, bars, api.server.product) : null,
      bars,
      name: null,
      spares: [],
    }
  }
  return { api, report }
}

/** Each kind of call once for each node: one guest's configuration and the start of one log stand for the rest. */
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

/** A tracker that keeps the answers which a collector refused. */
function refusalsKept(): { track: Track; refusals: ReadFailure[] } {
  const refusals: ReadFailure[] = []
  const track: Track = async (_collector, work) => {
    const part = await work
    refusals.push(...readFailuresOf(part).filter(({ kind }) => kind === 'invalid-shape' || kind === 'invalid-row'))
    return part
  }
  return { track, refusals }
}

async function probeCluster(block: ClusterSettings, clients: Clients, site: SiteSettings, now: number) {
  const client = clients.open(block)
  const [{ api, report }, { track, refusals }] = [watched(client), refusalsKept()]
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
  const sighting = { api: client, inventory, name: block.chosenName ?? clusterIdentity(inventory.cluster) }
  const spares = await probeSpares(block, sighting, clients)
  return {
    ...sighting,
    probe: { ...report(inventory.permissions, refusals, inventory.bars), name: sighting.name, spares },
  }
}

/**
 * Runs the real collectors against every server, going on past any failure. Also gives the storages that no PBS block
 * matches, and what is wrong between the clusters' blocks.
 */
export async function probeServers(
  blocks: ClusterSettings[],
  clients: Clients,
  site: SiteSettings,
  now: number,
): Promise<{ servers: ServerProbe[]; unmatched: Storage[]; faults: string[] }> {
  const usable = blocks.filter(({ fault }) => !fault)
  const clusters = await Promise.all(usable.map((block) => probeCluster(block, clients, site, now)))
  const { clashes, warnings } = await tellApart(
    clusters.filter(({ inventory }) => inventory.guests.state !== 'missing'),
  )

  const [pbs, { track, refusals }] = [clients.pbs.map(watched), refusalsKept()]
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
  const [servers, bars] = await Promise.all([reader.evidenceFor([]), reader.bars()])
  const used = topologies.flatMap((topology) => topology.declaredPlaces())
  await Promise.all(pbs.map(({ api }) => collectHostHealth(api, 'pbs', api.server.name, { now, track })))
  return {
    servers: [
      ...clusters.map(({ probe }) => probe),
      ...pbs.map(({ report }, i) =>
        withPbsExcuses(report(servers[i]?.permissions, refusals, bars[i]), servers[i], used),
      ),
    ],
    unmatched: topologies.flatMap((topology) => topology.unmatchedStorages()),
    faults: [...blocks.flatMap(({ fault }) => fault ?? []), ...warnings, ...clashes.map(({ message }) => message)],
  }
}
