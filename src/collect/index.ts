import type { ClientOptions } from '../api/client.ts'
import { commandRunner, type RunCommand } from '../api/command.ts'
import { isSameName } from '../config/clusters.ts'
import type { SiteSettings } from '../config/site.ts'
import { RunError } from '../model/errors.ts'
import type { HostHealth, ZfsHost } from '../model/evidence/health.ts'
import type { Evidence, History, HistoryQuery, UnreadCluster } from '../model/evidence/index.ts'
import { seenRows } from '../model/part.ts'
import { type Clients, withClients } from './clients.ts'
import { allOf } from './fetch.ts'
import { collectHostHealth, collectPveHealth } from './health.ts'
import { isEarlierSelf, wasReadAt } from './identity.ts'
import { PbsReader } from './pbs/index.ts'
import { collectPve } from './pve/index.ts'
import { recorder } from './recorder.ts'
import { type Absent, type Present, rollCall } from './roll-call.ts'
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
  /** The newest stored evidence that passes a test, of a cluster that has none of these names. */
  lastKnown?(otherThan: string[], test: (evidence: Evidence) => boolean): Evidence | undefined
  onResult?: (collector: string, result: unknown) => void
  /** Replaces local and remote programs, for the demo. */
  runCommand?: RunCommand
}

export interface Collection {
  clusters: Evidence[]
  unread: UnreadCluster[]
  /** What was last stored of the unread clusters. Which backups were theirs is still true. */
  lastKnown: Evidence[]
  warnings: string[]
  /** Whether the clusters were asked for by name, and whether the settings hold others. */
  isSelection: boolean
  hasOthers: boolean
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
    pbs: new PbsReader(clients.pbs, site.hostnames, track),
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
  const bearers = site.clusters.filter(({ chosenName }) => isSameName(chosenName, name))
  const query = {
    ownName,
    isSelf: (earlier: Evidence) => isEarlierSelf(earlier, cluster),
    nameProves: site.clusters.length === 1 || (bearers.length === 1 && bearers[0] === cluster.block),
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

/** A cluster that does not answer keeps the name under which it was last read. */
function recall(absent: Absent[], present: Present[], { lastKnown }: CollectOptions) {
  const read = present.flatMap(({ name }) => name ?? [])
  const recalled = absent.map(({ block, name, message }) => {
    const earlier = lastKnown?.(read, (evidence) => wasReadAt(evidence, block))
    const address = block.urls.map(({ host, port }) => `${host}:${port}`)[0]
    return { earlier, unread: { name: name ?? earlier?.cluster ?? address ?? block.prefix, message } }
  })
  return { unread: recalled.map(({ unread }) => unread), lastKnown: recalled.flatMap(({ earlier }) => earlier ?? []) }
}

function nothingRead(unread: { name: string | undefined; message: string }[]): RunError {
  const [only] = unread
  if (only && unread.length === 1) return new RunError(only.message)
  return new RunError(`No cluster could be read. ${unread.map(({ message }) => message).join(' ')}`)
}

/** Reads the clusters side by side, and each PBS once. Only the lack of every guest list stops it; any other failure is kept. */
export function collectClusters(site: SiteSettings, options: CollectOptions): Promise<Collection> {
  return withClients(site, options, async (clients) => {
    const chosen = await selectBlocks(site.clusters, options.only ?? [], clients)
    const { present, absent, warnings } = await rollCall(chosen.blocks, site, clients, options)
    if (present.length === 0) throw nothingRead([...absent, ...chosen.unread])
    const hasOthers = chosen.blocks.length < site.clusters.length
    const shared = sharedBy(present, absent.length === 0 && !hasOthers, site, clients, options)
    const clusters = await Promise.all(present.map((cluster) => collectCluster(cluster, shared, options)))
    const { unread, lastKnown } = recall(absent, present, options)
    return {
      clusters,
      unread: [...unread, ...chosen.unread],
      lastKnown,
      warnings,
      isSelection: Boolean(options.only?.length),
      hasOthers,
    }
  })
}

/** For a site of one cluster. */
export async function collect(site: SiteSettings, options: CollectOptions): Promise<Evidence> {
  const { clusters, unread } = await collectClusters(site, options)
  if (!clusters[0]) throw nothingRead(unread)
  return clusters[0]
}
