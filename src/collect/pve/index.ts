import type { SiteSettings } from '../../config/site.ts'
import type { Evidence } from '../../model/evidence/index.ts'
import type { BackupTask, NodeRow, PveEvidence, PveNode, Task } from '../../model/evidence/pve.ts'
import { by } from '../../model/lists.ts'
import { cause, mapPart, missing, seen, seenRows, withGaps } from '../../model/part.ts'
import { allOf, extendRows, type ServerApi } from '../fetch.ts'
import { collectPermissions, filterRisks, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'
import { collectZone } from '../zone.ts'
import { collectClusterStatus, collectVersion } from './cluster.ts'
import { collectDefaults, needsDefaultTarget, storageShowingDefaults } from './defaults.ts'
import { collectGuestConfig, collectGuests } from './guests.ts'
import { collectJobs, collectPools } from './jobs.ts'
import { collectNodes, viaNode, withGuestNodes } from './nodes.ts'
import { collectStorages } from './storages.ts'
import { type EarlierHistory, knownLogs, withRotatedTasks } from './task-history.ts'
import { collectTaskLog } from './task-log.ts'
import { collectTaskList } from './tasks.ts'

export interface PveRun {
  api: ServerApi
  site: SiteSettings
  includeNotes: boolean
  now: number
  track: Track
}

/** The cluster-wide lists, which everything else starts from. */
export async function collectInventory({ api, site, track }: PveRun) {
  const { guests, storages, pools, nodes, ...rest } = await allOf({
    guests: track('guests', collectGuests(api)),
    permissions: track('permissions', collectPermissions(api, 'pve')),
    version: track('version', collectVersion(api)),
    jobs: track('jobs', collectJobs(api, site.jobsEndpoint)),
    storages: track('storages', collectStorages(api)),
    nodes: track('nodes', collectNodes(api)),
    pools: track('pools', collectPools(api)),
    cluster: track('cluster', collectClusterStatus(api)),
  })
  const risks = (need: keyof typeof NEEDS.pve) => filterRisks(rest.permissions, NEEDS.pve[need])
  return {
    ...rest,
    guests: withGaps(
      mapPart(guests, (rows) => rows.sort(by(({ vmid }) => vmid))),
      risks('guests'),
    ),
    storages: withGaps(
      mapPart(storages, (rows) => rows.sort(by(({ id }) => id))),
      risks('storages'),
    ),
    pools: withGaps(pools, risks('pools')),
    poolsVisible: risks('pools').length === 0,
    nodes: mapPart(
      withGuestNodes(
        nodes,
        seenRows(guests).map(({ node }) => node),
      ),
      (rows) => rows.sort(by(({ name }) => name)),
    ),
  }
}
export type Inventory = Awaited<ReturnType<typeof collectInventory>>

async function collectNodeLists({ api, track }: PveRun, inventory: Inventory, node: NodeRow) {
  const { zone, list } = await allOf({
    zone: track('zone', collectZone(viaNode(api, node), node.name)),
    list: track('tasks', collectTaskList(viaNode(api, node), node.name)),
  })
  // The time call needs the privilege without which the task list is filtered, so its answer proves it.
  const risks =
    zone.state === 'read' && inventory.permissions.state === 'missing'
      ? []
      : filterRisks(inventory.permissions, NEEDS.pve.nodes)
  return { node, zone, list: withGaps(list, risks) }
}
type NodeLists = Awaited<ReturnType<typeof collectNodeLists>>

function earlierHistory(previous: Evidence | undefined, node: string): EarlierHistory | undefined {
  const tasks = seen(seenRows(previous?.pve.nodes).find(({ name }) => name === node)?.tasks)
  return previous && tasks && { collectedAt: previous.collectedAt, tasks }
}

/** Asks for every log, newest first across all nodes, so that a deadline costs the oldest. */
function requestLogs({ api, site, track }: PveRun, nodes: NodeLists[], previous: Evidence | undefined) {
  const wanted = nodes.flatMap(({ node, list }) => {
    const known = knownLogs(earlierHistory(previous, node.name))
    const overLimit = missing(cause('limit', 'PVE_TASK_HISTORY_LIMIT', `${site.taskLimit}`))
    return (seen(list)?.backups ?? []).map((task, rank) => ({
      node,
      task,
      log: known.get(task.upid) ?? (rank < site.taskLimit ? undefined : overLimit),
    }))
  })
  wanted.sort((a, b) => b.task.start - a.task.start)
  const withLog = async ({ node, task, log }: (typeof wanted)[number]): Promise<[Task, BackupTask]> => [
    task,
    { ...task, log: log ?? (await track('task-logs', collectTaskLog(api, node.name, task, site.logLimit))) },
  ]
  return Promise.all(wanted.map(withLog)).then((pairs) => new Map(pairs))
}

export async function collectPve(
  run: PveRun,
  inventory: Inventory,
  history: Promise<Evidence | undefined>,
): Promise<PveEvidence> {
  const { api, track } = run
  const nodeRows = new Map(seenRows(inventory.nodes).map((node) => [node.name, node]))
  const pendingLists = extendRows(inventory.nodes, (node) => collectNodeLists(run, inventory, node))
  const pendingGuests = extendRows(inventory.guests, async (guest) => ({
    ...guest,
    config: await track(
      'guest-configs',
      collectGuestConfig(viaNode(api, nodeRows.get(guest.node)), guest, run.includeNotes),
    ),
  }))
  const [lists, previous] = await Promise.all([pendingLists, history])
  const withLogs = await requestLogs(run, seenRows(lists), previous)

  const jobs = seenRows(inventory.jobs)
  const nodes = await extendRows(lists, async ({ node, zone, list }): Promise<PveNode> => {
    const tasks = mapPart(list, (tonight) => {
      const backups = tonight.backups.flatMap((task) => withLogs.get(task) ?? [])
      return withRotatedTasks({ ...tonight, backups }, earlierHistory(previous, node.name), run.now)
    })
    const ask = (storage: string | null) =>
      track('vzdump-defaults', collectDefaults(viaNode(api, node), node.name, storage))
    const storage = storageShowingDefaults(node.name, jobs, seenRows(inventory.storages))
    const defaults = await allOf({
      defaultTarget: needsDefaultTarget(node.name, jobs, tasks) ? ask(null) : null,
      defaults: storage === undefined ? null : ask(storage),
    })
    return { ...node, zone, tasks, ...defaults }
  })
  const { cluster: _cluster, ...lasting } = inventory
  return { ...lasting, address: api.address, tls: api.server.tls.mode, guests: await pendingGuests, nodes }
}
