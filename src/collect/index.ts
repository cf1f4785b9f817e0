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
import { type Absent, discoverClusters, type Present, type Recall } from './cluster-discovery.ts'
import { isEarlierSelf, wasReadAt } from './cluster-identity.ts'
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
  /** Of the newest stored evidence of each cluster, the first that passes a test. */
  lastKnown?(test: (evidence: Evidence) => boolean): Evidence | undefined
  onResult?: (collector: string, result: unknown) => void
  /** Replaces local and remote programs, for the demo. */
  runCommand?: RunCommand
}

export interface Collection {
  clusters: Evidence[]
  unread: UnreadCluster[]
  /** What was last stored of the clusters that were not read. Which backups were theirs is still true. */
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
  zfsHostsOf(cluster: Present): Promise<ZfsHost[]>
  recorded: ReturnType<typeof recorder>
}

const NO_HISTORY: History = { latest: null, unreadable: [] }

function sharedBy(
  present: Present[],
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
    zfsHostsOf: readZfsHosts(present, { run, track, site, allSeen, ownOnly: Boolean(options.only?.length) }),
  }
}

async function collectCluster(cluster: Present, shared: Shared, options: CollectOptions): Promise<Evidence> {
  const { run, inventory, name, ownName } = cluster
  const { site } = run
  const query = {
    ownName,
    isSelf: (earlier: Evidence) => isEarlierSelf(earlier, cluster),
    nameProves: site.clusters.length === 1,
  }
  const history = name === null ? Promise.resolve(NO_HISTORY) : options.history(name, query)

  // On each server the evidence about backups comes before health, so that a deadline costs health first.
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

/** With one cluster there is nothing to tell it from, and the folder is not searched. */
function recaller({ clusters }: SiteSettings, { lastKnown }: CollectOptions): Recall {
  const recalled = new Map<ClusterSettings, Evidence | undefined>()
  return (block) => {
    if (clusters.length > 1 && !recalled.has(block))
      recalled.set(
        block,
        lastKnown?.((evidence) => wasReadAt(evidence, block)),
      )
    return recalled.get(block)
  }
}

/** A half-filled block is no cluster, unless one has been audited at its address: that one has lost its token. */
export function withLapsedClusters(site: SiteSettings, lastKnown: CollectOptions['lastKnown']): SiteSettings {
  const lapsed = site.halfFilled.filter((block) => {
    const isOnlyThere = (evidence: Evidence) =>
      wasReadAt(evidence, block) && !site.clusters.some((filled) => wasReadAt(evidence, filled))
    return block.urls.length > 0 && lastKnown?.(isOnlyThere) !== undefined
  })
  return { ...site, clusters: [...site.clusters, ...lapsed] }
}

function unreadOf({ block, name, message, cause }: Absent): UnreadCluster {
  const [address = block.prefix] = block.urls.map(addressOf)
  return { name: name ?? address, message, ...(cause && { cause }) }
}

function nothingRead(unread: { message: string }[]): RunError {
  const [only] = unread
  if (only && unread.length === 1) return new RunError(only.message)
  return new RunError(`No cluster could be read. ${unread.map(({ message }) => message).join(' ')}`)
}

/** Reads the clusters side by side, and each PBS once. Only the lack of every guest list stops it; any other failure is kept. */
export function collectClusters(settings: SiteSettings, options: CollectOptions): Promise<Collection> {
  const site = withLapsedClusters(settings, options.lastKnown)
  return withClients(site, options, async (clients) => {
    const recall = recaller(site, options)
    const chosen = await selectBlocks(site.clusters, options.only ?? [], clients, recall)
    const { present, absent, warnings } = await discoverClusters(chosen.blocks, site, clients, { ...options, recall })
    if (present.length === 0) throw nothingRead([...absent, ...chosen.unread])
    const notRead = site.clusters.filter(
      (block) => !chosen.blocks.includes(block) || absent.some((one) => one.block === block),
    )
    const shared = sharedBy(present, notRead.length === 0, site, clients, options)
    const clusters = await Promise.all(present.map((cluster) => collectCluster(cluster, shared, options)))
    const isAnother = ({ cluster }: Evidence) => present.every(({ name }) => name !== cluster)
    const lastKnown = notRead.flatMap((block) => recall(block) ?? []).filter(isAnother)
    return {
      clusters,
      unread: [...absent.map(unreadOf), ...chosen.unread],
      lastKnown,
      warnings,
      isSelection: Boolean(options.only?.length),
      notRead: notRead.length,
    }
  })
}
