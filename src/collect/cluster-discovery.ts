import { type ClusterSettings, nameClash, secondBlock } from '../config/clusters.ts'
import type { SiteSettings } from '../config/site.ts'
import { isSameName } from '../model/cluster-name.ts'
import type { Evidence } from '../model/evidence/index.ts'
import { type ReadFailure, readFailuresOf, seenRows } from '../model/part.ts'
import type { Clients } from './clients.ts'
import { type ClusterIdentity, isEarlierSelf, isSameCluster } from './cluster-identity.ts'
import { adviceFor, describeReadFailure } from './explain.ts'
import type { ServerApi } from './fetch.ts'
import { clusterIdentity, collectClusterStatus } from './pve/cluster.ts'
import { collectGuestList, type GuestList, type PveRun } from './pve/index.ts'
import { recorder } from './recorder.ts'

/** A cluster that gave its guest list. */
export interface Present extends ClusterIdentity {
  block: ClusterSettings
  inventory: GuestList
  run: PveRun
  recorded: ReturnType<typeof recorder>
  name: string | null
  ownName: string | null
}

/** `name` is undefined where only the cluster could have told it. */
export interface Absent {
  block: ClusterSettings
  name: string | undefined
  message: string
  cause?: ReadFailure
}

const noGuestList = (api: ServerApi, why: ReadFailure) =>
  `Cannot read the guest list (/cluster/resources) from PVE at ${api.address}: ${describeReadFailure(why)}. ${adviceFor(why, api.server)}`

/** What was last stored of the cluster at a block's address. */
export type Recall = (block: ClusterSettings) => Evidence | undefined

type RunOptions = Pick<PveRun, 'now' | 'includeNotes'> & { recall: Recall; onResult?: Parameters<typeof recorder>[0] }

async function call(
  block: ClusterSettings,
  site: SiteSettings,
  clients: Clients,
  options: RunOptions,
): Promise<Present | Absent> {
  const recalledName = () => options.recall(block)?.cluster ?? undefined
  const absent = (name: string | null | undefined, message: string) => ({
    block,
    name: name ?? recalledName(),
    message,
  })
  if (block.fault) return absent(block.chosenName, block.fault)
  const [api, recorded] = [clients.open(block), recorder(options.onResult)]
  const run: PveRun = { api, site, track: recorded.track, now: options.now, includeNotes: options.includeNotes }
  const inventory = await collectGuestList(run)
  const ownName = clusterIdentity(inventory.cluster)
  const name = block.chosenName ?? ownName ?? recalledName() ?? null
  // An empty list from a token that lacks a privilege still makes a report, which says so.
  const unreadable = readFailuresOf(inventory.guests).find(
    ({ kind }) => inventory.guests.state === 'missing' || kind === 'invalid-row',
  )
  if (unreadable && seenRows(inventory.guests).length === 0)
    return { ...absent(name, noGuestList(api, unreadable)), cause: unreadable }
  return { block, api, inventory, run, recorded, name, ownName }
}

/** Of clusters in the order of their blocks: those to audit, those that bear a taken name, and a warning for each second block. */
export async function tellApart<T extends ClusterIdentity & { name: string | null }>(sightings: T[]) {
  const distinct: T[] = []
  const clashes: { sighting: T; message: string }[] = []
  const warnings: string[] = []
  for (const sighting of sightings) {
    const sameness = await Promise.all(distinct.map((earlier) => isSameCluster(earlier, sighting)))
    const twin = distinct[sameness.indexOf(true)]
    const namesake = distinct.find(({ name }) => isSameName(name, sighting.name))
    const { server } = sighting.api
    if (twin) warnings.push(secondBlock(twin.api.server, server))
    else if (namesake) clashes.push({ sighting, message: nameClash(`${sighting.name}`, namesake.api.server, server) })
    else distinct.push(sighting)
  }
  return { distinct, clashes, warnings }
}

/** Asks each cluster for its inventory, side by side. */
export async function discoverClusters(
  blocks: ClusterSettings[],
  site: SiteSettings,
  clients: Clients,
  options: RunOptions,
) {
  const answers = await Promise.all(blocks.map((block) => call(block, site, clients, options)))
  const silent = answers.filter((answer) => 'message' in answer)
  const { distinct, clashes, warnings } = await tellApart(answers.filter((answer) => 'inventory' in answer))
  // A cluster that is down keeps its name, and with it its chain and its days.
  const usurpers = distinct.flatMap((sighting) => {
    const holder = silent.find(({ block, name }) => {
      const earlier = isSameName(name, sighting.name) && options.recall(block)
      return earlier && isSameName(earlier.cluster, name) && !isEarlierSelf(earlier, sighting)
    })
    return holder ? { sighting, message: nameClash(`${sighting.name}`, holder.block, sighting.block) } : []
  })
  const refused = [...clashes, ...usurpers]
  const absent: Absent[] = [
    ...silent,
    ...refused.map(({ sighting: { block, name }, message }) => ({ block, name: `${name} (${block.prefix})`, message })),
  ]
  return { present: distinct.filter((one) => refused.every(({ sighting }) => sighting !== one)), absent, warnings }
}

/** Each block's name; null if it has none in the settings, does not answer and never has. It is asked for nothing else. */
export function namesOf(blocks: ClusterSettings[], clients: Clients, recall: Recall): Promise<(string | null)[]> {
  const ask = async (block: ClusterSettings) =>
    (block.fault ? null : clusterIdentity(await collectClusterStatus(clients.open(block)))) ??
    recall(block)?.cluster ??
    null
  return Promise.all(blocks.map((block) => block.chosenName ?? ask(block)))
}
