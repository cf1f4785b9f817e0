import { type ClusterSettings, duplicateClusterMessage, nameClashMessage } from '../config/clusters.ts'
import type { SiteSettings } from '../config/site.ts'
import { isSameName } from '../model/cluster-name.ts'
import type { Evidence } from '../model/evidence/index.ts'
import { type ReadFailure, readFailuresOf, seenRows } from '../model/part.ts'
import type { Clients } from './clients.ts'
import { type ClusterIdentity, isEvidenceOf, isSameCluster } from './cluster-identity.ts'
import { adviceFor, describeReadFailure } from './explain.ts'
import type { ServerApi } from './fetch.ts'
import { clusterNameOf, collectClusterStatus } from './pve/cluster.ts'
import { collectGuestList, type GuestList, type PveRun } from './pve/index.ts'
import { recorder } from './recorder.ts'

/** A cluster whose guest list was read. */
export interface ReadableCluster extends ClusterIdentity {
  block: ClusterSettings
  inventory: GuestList
  run: PveRun
  recorded: ReturnType<typeof recorder>
  name: string | null
  ownName: string | null
}

/** A cluster that could not be read. `name` is undefined if neither the settings nor an earlier report give it. */
export interface UnreadableCluster {
  block: ClusterSettings
  name: string | undefined
  message: string
  cause?: ReadFailure
}

const noGuestList = (api: ServerApi, why: ReadFailure) =>
  `Cannot read the guest list (/cluster/resources) from PVE at ${api.address}: ${describeReadFailure(why)}. ${adviceFor(why, api.server)}`

/** Loads the latest stored evidence of the cluster at a block's address. */
export type LoadPrevious = (block: ClusterSettings) => Evidence | undefined

type RunOptions = Pick<PveRun, 'now' | 'includeNotes'> & {
  loadPrevious: LoadPrevious
  onResult?: Parameters<typeof recorder>[0]
}

async function contactCluster(
  block: ClusterSettings,
  site: SiteSettings,
  clients: Clients,
  options: RunOptions,
): Promise<ReadableCluster | UnreadableCluster> {
  const previousName = () => options.loadPrevious(block)?.cluster ?? undefined
  const unreadable = (name: string | null | undefined, message: string) => ({
    block,
    name: name ?? previousName(),
    message,
  })
  if (block.fault) return unreadable(block.chosenName, block.fault)
  const [api, recorded] = [clients.open(block), recorder(options.onResult)]
  const run: PveRun = { api, site, track: recorded.track, now: options.now, includeNotes: options.includeNotes }
  const inventory = await collectGuestList(run)
  const ownName = clusterNameOf(inventory.cluster)
  const name = block.chosenName ?? ownName ?? previousName() ?? null
  // A list that is empty only because the token lacks a privilege still makes a report, which explains that.
  const listFailure = readFailuresOf(inventory.guests).find(
    ({ kind }) => inventory.guests.state === 'missing' || kind === 'invalid-row',
  )
  if (listFailure && seenRows(inventory.guests).length === 0)
    return { ...unreadable(name, noGuestList(api, listFailure)), cause: listFailure }
  return { block, api, inventory, run, recorded, name, ownName }
}

/**
 * Sorts the clusters, in the order of their settings, into those to audit (`distinct`), those whose name another
 * cluster already has (`clashes`), and those that are in the settings twice (`warnings`).
 */
export async function findDistinctClusters<T extends ClusterIdentity & { name: string | null }>(clusters: T[]) {
  const distinct: T[] = []
  const clashes: { cluster: T; message: string }[] = []
  const warnings: string[] = []
  for (const cluster of clusters) {
    const isSame = await Promise.all(distinct.map((earlier) => isSameCluster(earlier, cluster)))
    const sameCluster = distinct[isSame.indexOf(true)]
    const sameName = distinct.find(({ name }) => isSameName(name, cluster.name))
    const { server } = cluster.api
    if (sameCluster) warnings.push(duplicateClusterMessage(sameCluster.api.server, server))
    else if (sameName)
      clashes.push({ cluster, message: nameClashMessage(`${cluster.name}`, sameName.api.server, server) })
    else distinct.push(cluster)
  }
  return { distinct, clashes, warnings }
}

/** Reads the guest list of every cluster, in parallel. */
export async function discoverClusters(
  blocks: ClusterSettings[],
  site: SiteSettings,
  clients: Clients,
  options: RunOptions,
) {
  const answers = await Promise.all(blocks.map((block) => contactCluster(block, site, clients, options)))
  const unanswered = answers.filter((answer) => 'message' in answer)
  const { distinct, clashes, warnings } = await findDistinctClusters(answers.filter((answer) => 'inventory' in answer))
  // A cluster that is down keeps its name. Another cluster must not take it, or it would continue the wrong history.
  const withTakenName = distinct.flatMap((cluster) => {
    const nameOwner = unanswered.find(({ block, name }) => {
      if (!isSameName(name, cluster.name)) return false
      const earlier = options.loadPrevious(block)
      return earlier && isSameName(earlier.cluster, name) && !isEvidenceOf(earlier, cluster)
    })
    return nameOwner ? { cluster, message: nameClashMessage(`${cluster.name}`, nameOwner.block, cluster.block) } : []
  })
  const refused = [...clashes, ...withTakenName]
  const unreadable: UnreadableCluster[] = [
    ...unanswered,
    ...refused.map(({ cluster: { block, name }, message }) => ({ block, name: `${name} (${block.prefix})`, message })),
  ]
  return { readable: distinct.filter((one) => refused.every(({ cluster }) => cluster !== one)), unreadable, warnings }
}

/** The name of each cluster: from the settings, else from the cluster itself, else from its last report, else null. */
export function namesOf(
  blocks: ClusterSettings[],
  clients: Clients,
  loadPrevious: LoadPrevious,
): Promise<(string | null)[]> {
  const ask = async (block: ClusterSettings) =>
    (block.fault ? null : clusterNameOf(await collectClusterStatus(clients.open(block)))) ??
    loadPrevious(block)?.cluster ??
    null
  return Promise.all(blocks.map((block) => block.chosenName ?? ask(block)))
}
