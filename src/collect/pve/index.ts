import pLimit, { type LimitFunction } from 'p-limit'
import type { SiteSettings } from '../../config/site.ts'
import type { Evidence } from '../../model/evidence/index.ts'
import type { NodeRow, PveEvidence, PveNode } from '../../model/evidence/pve.ts'
import type { BackupTask, Task } from '../../model/evidence/tasks.ts'
import { by } from '../../model/lists.ts'
import { mapPart, missing, readFailure, seen, seenRows, withGaps } from '../../model/part.ts'
import { allOf, extendRows, type ServerApi } from '../fetch.ts'
import { filterRisksOn, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'
import { collectNodeClock } from '../zone.ts'
import { collectAccess } from './acl.ts'
import { collectArchives } from './archives.ts'
import { collectClusterStatus, collectVersion } from './cluster.ts'
import { collectDefaults, needsDefaultTarget, storageShowingDefaults } from './defaults.ts'
import { collectGuestConfig, collectGuests } from './guests.ts'
import { collectJobs, collectPools } from './jobs.ts'
import { collectNodes, viaNode, withGuestNodes } from './nodes.ts'
import { collectStorages } from './storages.ts'
import { absentNodes, type EarlierHistories, earlierHistories, knownLogs, withRotatedTasks } from './task-history.ts'
import { collectRestore, collectTaskLog, hasFailed } from './task-log.ts'
import { collectTaskList } from './tasks.ts'

export interface PveRun {
  api: ServerApi
  site: SiteSettings
  includeNotes: boolean
  now: number
  track: Track
}

/** The cluster-wide lists, which everything else starts from. */
export async function collectGuestList({ api, site, track }: PveRun) {
  const { guests, storages, pools, nodes, access, ...rest } = await allOf({
    guests: track('guests', collectGuests(api)),
    access: collectAccess(api, track),
    version: track('version', collectVersion(api)),
    jobs: track('jobs', collectJobs(api, site.jobsEndpoint)),
    storages: track('storages', collectStorages(api)),
    nodes: track('nodes', collectNodes(api)),
    pools: track('pools', collectPools(api)),
    cluster: track('cluster', collectClusterStatus(api)),
  })
  const { risks, ...rights } = access
  return {
    ...rest,
    ...rights,
    guests: withGaps(
      mapPart(guests, (rows) => rows.sort(by(({ vmid }) => vmid))),
      risks.guests,
    ),
    storages: withGaps(
      mapPart(storages, (rows) => rows.sort(by(({ id }) => id))),
      risks.storages,
    ),
    pools: withGaps(pools, risks.pools),
    nodes: mapPart(
      withGuestNodes(
        nodes,
        seenRows(guests).map(({ node }) => node),
      ),
      (rows) => rows.sort(by(({ name }) => name)),
    ),
  }
}
export type GuestList = Awaited<ReturnType<typeof collectGuestList>>

async function collectNodeLists({ api, track, now }: PveRun, { permissions }: GuestList, node: NodeRow) {
  const { clock, list } = await allOf({
    clock: track('zone', collectNodeClock(viaNode(api, node), node.name)),
    list: track('tasks', collectTaskList(viaNode(api, node), node.name, now)),
  })
  // `/time` needs the same privilege as an unfiltered task list. If it answered, the list is complete even when the
  // token's privileges could not be read.
  const proven = clock.state === 'read' && permissions.state === 'missing'
  const risks = proven ? [] : filterRisksOn(permissions, `/nodes/${node.name}`, NEEDS.pve.nodes.privilege)
  return { node, clock, list: withGaps(list, risks) }
}
type NodeLists = Awaited<ReturnType<typeof collectNodeLists>>

/**
 * Requests the backup logs, newest first across all nodes, so that only the oldest are lost if the deadline is reached.
 */
function requestLogs(
  { api, site, track }: PveRun,
  nodes: NodeLists[],
  earlier: EarlierHistories,
  limited: LimitFunction,
) {
  const overLimit = missing(readFailure('limit', 'PVE_TASK_HISTORY_LIMIT', `${site.taskLimit}`))
  const wanted = nodes.flatMap(({ node, list }) => {
    const known = knownLogs(earlier.get(node.name))
    return (seen(list)?.backups ?? []).map((task, rank) => ({ node, task, rank, known: known.get(task.upid) }))
  })
  wanted.sort((a, b) => b.task.start - a.task.start)
  const withLog = async ({ node, task, rank, known }: (typeof wanted)[number]): Promise<[Task, BackupTask]> => {
    if (known?.current || rank >= site.taskLimit) return [task, { ...task, log: known?.log ?? overLimit }]
    const log = await track('task-logs', limited(collectTaskLog, api, node.name, task, site.logLimit))
    return [task, { ...task, log: log.state === 'read' ? log : (known?.log ?? log) }]
  }
  return Promise.all(wanted.map(withLog)).then((pairs) => new Map(pairs))
}

/** Adds to each restore task the backup that it restored. The log is read only if no earlier report has the answer. */
function withSources({ api, track }: PveRun, { node, list }: NodeLists, earlier: EarlierHistories) {
  const finished = earlier.get(node.name)?.tasks.restores.filter(({ status }) => status !== null)
  const known = new Map(finished?.map((task) => [task.upid, task]))
  const withSource = async (task: Task) => {
    const kept = known.get(task.upid)
    const isKept = kept?.source?.state === 'read'
    if (isKept && (kept.error !== undefined || !hasFailed(task))) return kept
    const pending = collectRestore(api, node.name, task)
    const source = await track(
      'restore-logs',
      pending.then((restore) => restore.source),
    )
    return isKept && source.state !== 'read' ? kept : { ...task, ...(await pending) }
  }
  return Promise.all((seen(list)?.restores ?? []).map(withSource))
}

export async function collectPve(
  run: PveRun,
  inventory: GuestList,
  history: Promise<Evidence | undefined>,
): Promise<PveEvidence> {
  const { api, track } = run
  const nodeRows = new Map(seenRows(inventory.nodes).map((node) => [node.name, node]))
  // Keeps the client's queue short. A call that waits long is promoted to V8's old generation, and its answer then
  // stays in memory until the next full garbage collection.
  const limited = pLimit(2 * api.server.concurrency)
  const pendingLists = extendRows(inventory.nodes, (node) => collectNodeLists(run, inventory, node))
  const pendingGuests = extendRows(inventory.guests, async (guest) => ({
    ...guest,
    config: await track(
      'guest-configs',
      limited(collectGuestConfig, viaNode(api, nodeRows.get(guest.node)), guest, run.includeNotes),
    ),
  }))
  const [lists, earlier] = await Promise.all([pendingLists, history.then(earlierHistories)])
  const withLogs = await requestLogs(run, seenRows(lists), earlier, limited)
  // Listed after the logs are read, so that every archive which a log shows as finished is in the list.
  const pendingArchives = collectArchives(api, inventory, track)

  const jobs = seenRows(inventory.jobs)
  const nodes = await extendRows(lists, async (nodeLists): Promise<PveNode> => {
    const { node, clock, list } = nodeLists
    const restores = await withSources(run, nodeLists, earlier)
    const tasks = mapPart(list, (tonight) => {
      const backups = tonight.backups.flatMap((task) => withLogs.get(task) ?? [])
      return withRotatedTasks({ ...tonight, backups, restores }, earlier.get(node.name), run.now)
    })
    const ask = (storage: string | null) =>
      track('vzdump-defaults', collectDefaults(viaNode(api, node), node.name, storage))
    const storage = storageShowingDefaults(node.name, jobs, seenRows(inventory.storages))
    const onlyDumpdirs = storage === null && jobs.some(({ dumpdir }) => dumpdir !== null)
    const defaults = await allOf({
      defaultTarget: onlyDumpdirs || needsDefaultTarget(node.name, jobs, tasks) ? ask(null) : null,
      defaults: storage === null ? null : ask(storage),
    })
    const { named: zoneNamed, time: clockTime } = seen(clock) ?? {}
    return { ...node, zone: mapPart(clock, ({ zone }) => zone), zoneNamed, clockTime, tasks, ...defaults }
  })
  const { cluster: _cluster, restrictions: _restrictions, ...stored } = inventory
  return {
    ...stored,
    address: api.address,
    tls: api.server.tls.mode,
    guests: await pendingGuests,
    nodes,
    absentNodes: absentNodes(nodes, earlier, run.now),
    archives: await pendingArchives,
  }
}
