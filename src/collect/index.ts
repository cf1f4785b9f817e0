import type { ClientOptions } from '../api/client.ts'
import { commandRunner, type RunCommand } from '../api/command.ts'
import type { ClusterSettings } from '../config/clusters.ts'
import { addressOf } from '../config/servers.ts'
import type { SiteSettings } from '../config/site.ts'
import { RunError } from '../model/errors.ts'
import type { HostHealth, ZfsHost } from '../model/evidence/health.ts'
import type { Evidence, History, HistoryQuery, UnreadCluster } from '../model/evidence/index.ts'
import { seenRows } from '../model/part.ts'
import { type Clients, withClients } from './clients.ts'
import {
  discoverClusters,
  type LoadPrevious,
  type ReadableCluster,
  type UnreadableCluster,
} from './cluster-discovery.ts'
import { isEvidenceOf, wasReadAt } from './cluster-identity.ts'
import { allOf } from './fetch.ts'
import { collectHostHealth, collectPveHealth } from './health.ts'
import { PbsReader } from './pbs/index.ts'
import { collectPve } from './pve/index.ts'
import { recorder } from './recorder.ts'
import { selectBlocks } from './selection.ts'
import { readZfsHosts } from './zfs-owners.ts'

export interface CollectOptions extends Omit<ClientOptions, 'deadline'> {
  now: number
  timeZone: string
  includeNotes: boolean
  demo?: boolean
  /** The names of the only clusters to read. */
  only?: string[]
  history(cluster: string, query: HistoryQuery): Promise<History>
  /** Looks at the latest stored evidence of each cluster, and returns the first that passes the test. */
  lastKnown?(test: (evidence: Evidence) => boolean): Evidence | undefined
  onResult?: (collector: string, result: unknown) => void
  /** Replaces local and remote programs, for the demo. */
  runCommand?: RunCommand
}

export interface Collection {
  clusters: Evidence[]
  unread: UnreadCluster[]
  /** The latest stored evidence of the clusters that were not read. It still shows which backups are theirs. */
  lastKnown: Evidence[]
  warnings: string[]
  /** Whether the clusters were asked for by name. */
  isSelection: boolean
  /** How many of the settings' clusters were not read, or not asked for. */
  notRead: number
}

/** What is read once for all the clusters. */
interface Shared {
  pbs: PbsReader
  pbsHealth(): Promise<HostHealth[]>
  zfsHostsOf(cluster: ReadableCluster): Promise<ZfsHost[]>
  recorded: ReturnType<typeof recorder>
}

const NO_HISTORY: History = { latest: null, unreadable: [] }

function sharedBy(
  readable: ReadableCluster[],
  allSeen: boolean,
  site: SiteSettings,
  clients: Clients,
  options: CollectOptions,
): Shared {
  const recorded = recorder(options.onResult)
  const { track } = recorded
  const run = options.runCommand ?? commandRunner(site.zfs.timeoutSeconds, { ...options, deadline: clients.deadline })
  let health: Promise<HostHealth[]> | undefined
  return {
    recorded,
    pbs: new PbsReader(clients.pbs, site.hostnames, { track, now: options.now }),
    pbsHealth() {
      health ??= Promise.all(
        clients.pbs.map((api) => collectHostHealth(api, 'pbs', api.server.name, { now: options.now, track })),
      )
      return health
    },
    zfsHostsOf: readZfsHosts(readable, { run, track, site, allSeen, ownOnly: Boolean(options.only?.length) }),
  }
}

async function collectCluster(cluster: ReadableCluster, shared: Shared, options: CollectOptions): Promise<Evidence> {
  const { run, inventory, name, ownName } = cluster
  const { site } = run
  const query = {
    ownName,
    isSelf: (earlier: Evidence) => isEvidenceOf(earlier, cluster),
    nameProves: site.clusters.length === 1,
  }
  const history = name === null ? Promise.resolve(NO_HISTORY) : options.history(name, query)

  // On each server, backups are read before health. If the deadline is reached, health data is lost first.
  const pve = collectPve(
    run,
    inventory,
    history.then(({ latest }) => latest?.evidence),
  )
  const pbs = shared.pbs.evidenceFor(seenRows(inventory.storages))
  const parts = await allOf({
    pve,
    pbs,
    history,
    pveHealth: pve.then((evidence) => collectPveHealth(run, evidence)),
    pbsHealth: pbs.then(shared.pbsHealth),
    zfsHosts: shared.zfsHostsOf(cluster),
  })
  const { latest, unreadable } = parts.history
  const formerName = latest?.evidence.cluster ?? name
  return {
    collectedAt: options.now,
    cluster: name,
    ...(ownName !== null && ownName !== name && { ownName }),
    ...(formerName !== null && formerName !== name && { formerName }),
    ...(latest?.evidence.confined && { previousConfined: true }),
    demo: options.demo ?? false,
    timeZone: options.timeZone,
    policy: site.policy,
    hostnames: site.hostnames,
    pve: parts.pve,
    pbs: parts.pbs,
    health: { ...parts.pveHealth, cluster: inventory.cluster, pbs: parts.pbsHealth, zfsHosts: parts.zfsHosts },
    collectors: [...cluster.recorded.runs(), ...shared.recorded.runs()],
    previous: latest?.digest ?? null,
    unreadableHistory: unreadable,
  }
}

/**
 * Caches the search of the output folder. With a single cluster there is nothing to tell apart, so it does not search.
 */
function previousEvidenceLoader({ clusters }: SiteSettings, { lastKnown }: CollectOptions): LoadPrevious {
  const loaded = new Map<ClusterSettings, Evidence | undefined>()
  return (block) => {
    if (clusters.length > 1 && !loaded.has(block))
      loaded.set(
        block,
        lastKnown?.((evidence) => wasReadAt(evidence, block)),
      )
    return loaded.get(block)
  }
}

/**
 * An incomplete block is normally ignored. But if a cluster was once audited at its address, that cluster has lost its
 * token and must be reported as unread.
 */
export function withClustersMissingToken(site: SiteSettings, lastKnown: CollectOptions['lastKnown']): SiteSettings {
  const onceAudited = site.incompleteBlocks.filter((block) => {
    const isOnlyThere = (evidence: Evidence) =>
      wasReadAt(evidence, block) && !site.clusters.some((filled) => wasReadAt(evidence, filled))
    return block.urls.length > 0 && lastKnown?.(isOnlyThere) !== undefined
  })
  return { ...site, clusters: [...site.clusters, ...onceAudited] }
}

function toUnreadCluster({ block, name, message, cause }: UnreadableCluster): UnreadCluster {
  const [address = block.prefix] = block.urls.map(addressOf)
  return { name: name ?? address, message, ...(cause && { cause }) }
}

function nothingRead(unread: { message: string }[]): RunError {
  const [only] = unread
  if (only && unread.length === 1) return new RunError(only.message)
  return new RunError(`No cluster could be read. ${unread.map(({ message }) => message).join(' ')}`)
}

/**
 * Reads the clusters in parallel, and each PBS once. It throws only if no guest list at all can be read. Any other
 * failure is recorded in the evidence.
 */
export function collectClusters(settings: SiteSettings, options: CollectOptions): Promise<Collection> {
  const site = withClustersMissingToken(settings, options.lastKnown)
  return withClients(site, options, async (clients) => {
    const loadPrevious = previousEvidenceLoader(site, options)
    const chosen = await selectBlocks(site.clusters, options.only ?? [], clients, loadPrevious)
    const { readable, unreadable, warnings } = await discoverClusters(chosen.blocks, site, clients, {
      ...options,
      loadPrevious,
    })
    if (readable.length === 0) throw nothingRead([...unreadable, ...chosen.unread])
    const notRead = site.clusters.filter(
      (block) => !chosen.blocks.includes(block) || unreadable.some((one) => one.block === block),
    )
    const shared = sharedBy(readable, notRead.length === 0, site, clients, options)
    const clusters = await Promise.all(readable.map((cluster) => collectCluster(cluster, shared, options)))
    const isAnother = ({ cluster }: Evidence) => readable.every(({ name }) => name !== cluster)
    const lastKnown = notRead.flatMap((block) => loadPrevious(block) ?? []).filter(isAnother)
    return {
      clusters,
      unread: [...unreadable.map(toUnreadCluster), ...chosen.unread],
      lastKnown,
      warnings,
      isSelection: Boolean(options.only?.length),
      notRead: notRead.length,
    }
  })
}
