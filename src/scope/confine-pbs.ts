import type { Site } from '../audit/inventory/site.ts'
import type { Datastore, PbsEvidence, PbsJob, PbsTask, SyncJob } from '../model/evidence/pbs.ts'
import { unique } from '../model/lists.ts'
import { mapPart, type Part, type ReadFailure, seenRows, whole } from '../model/part.ts'
import { reaches } from '../model/topology.ts'
import { datastorePaths, type PermissionTree } from '../proxmox/privileges.ts'

const WITHHELD = 'failed (its message is left out, since it may name another cluster)'

/** Paths of snapshots, groups and namespaces, and account names, as PBS writes them in its messages. */
const NAMES_SOMETHING = /\b(vm|ct|host|ns)\/|namespace|\w@\w/i

/** A message that may concern other clusters is kept only if it names no backup, namespace or account. */
const withoutNames = (message: string | null) =>
  message !== null && NAMES_SOMETHING.test(message) ? WITHHELD : message

const only = <T>(part: Part<T[]>, keeps: (row: T) => boolean) => mapPart(part, (rows) => rows.filter(keeps))

function withCauses<T>(part: Part<T>, change: (cause: ReadFailure) => ReadFailure): Part<T> {
  if (part.state === 'read') return part
  return part.state === 'partial'
    ? { ...part, causes: part.causes.map(change) }
    : { ...part, cause: change(part.cause) }
}

/** Whether a sync job copies, or may copy, from or into one of the cluster's namespaces. */
function concerns(site: Site, server: PbsEvidence, job: SyncJob): boolean {
  const peer = site.topology.peerOf(server, job)
  const farEnd = { ...job, store: job.remoteStore, namespace: job.remoteNamespace }
  const ends = site.evidence.pbs.filter(({ name }) => name === (peer ?? name)).flatMap(({ listings }) => listings)
  const unmatched = site.topology
    .unmatchedStorages()
    .flatMap(({ pbs }) => (pbs ? { store: pbs.datastore, namespace: pbs.namespace } : []))
  return (
    server.listings.some((place) => reaches(job, place)) ||
    [...ends, ...(peer ? [] : unmatched)].some((place) => reaches(farEnd, place))
  )
}

/**
 * One server's evidence, reduced to what concerns one cluster. A list that was incomplete stays marked as incomplete.
 */
export function confinePbs(site: Site, server: PbsEvidence): PbsEvidence {
  const { listings } = server
  const isOwn = (store: string, namespace: string) =>
    listings.some((own) => own.store === store && own.namespace === namespace)
  const storages = site.storages.filter((storage) => site.topology.placeOf(storage)?.server === server.name)
  const unmatchedStores = site.topology.unmatchedStorages().flatMap(({ pbs }) => pbs?.datastore ?? [])
  const stores = unique([...listings.map(({ store }) => store), ...unmatchedStores])
  const accounts = storages.flatMap(({ pbs }) => (pbs?.username ? [pbs.username, pbs.username.split('!')[0]] : []))
  const ownPaths = listings.flatMap(({ store, namespace }) => datastorePaths(store, namespace))
  const isOwnPath = (path: string) => !/^\/(datastore|remote)\//.test(path) || ownPaths.includes(path)

  const ownTree = (tree: PermissionTree) => Object.fromEntries(Object.entries(tree).filter(([path]) => isOwnPath(path)))
  const ownCause = (cause: ReadFailure): ReadFailure =>
    cause.kind === 'privilege' && !isOwnPath(cause.source)
      ? { ...cause, source: cause.source.replace(/^(\/\w+)\/.*/, '$1/…') }
      : { ...cause, detail: withoutNames(cause.detail) ?? '' }
  const rows = <T>(part: Part<T[]>, keeps: (row: T) => boolean, change: (row: T) => T = (row) => row) =>
    withCauses(
      mapPart(only(part, keeps), (kept) => kept.map(change)),
      ownCause,
    )
  const reachesOwnOnly = (job: PbsJob) =>
    whole(seenRows(server.datastores).find(({ name }) => name === job.store)?.namespaces)?.every(
      (namespace) => isOwn(job.store, namespace) || !reaches(job, { store: job.store, namespace }),
    )
  const ownJob = <Job extends PbsJob>(job: Job): Job =>
    !('remoteStore' in job) && reachesOwnOnly(job) ? job : { ...job, lastState: withoutNames(job.lastState) }
  const jobs = <Job extends PbsJob>(part: Part<Job[]>) =>
    rows(part, (job) => listings.some((place) => reaches(job, place)), ownJob)
  const ownStore = (store: Datastore): Datastore => ({
    ...store,
    namespaces: only(store.namespaces, (namespace) => isOwn(store.name, namespace)),
    gc: mapPart(store.gc, ({ missingChunks, failedOn, ...gc }) => ({
      ...gc,
      ...(failedOn && isOwn(store.name, failedOn.namespace) && { failedOn }),
      lastState: withoutNames(gc.lastState),
      missingChunks:
        missingChunks &&
        mapPart(missingChunks, ({ snapshots, ...chunks }) => ({
          ...chunks,
          snapshots: snapshots.filter(({ namespace }) => isOwn(store.name, namespace)),
        })),
    })),
  })
  const syncJobs = rows(server.syncJobs, (job) => concerns(site, server, job), ownJob)

  const concernsUs = ({ store, namespace }: PbsTask) =>
    listings.some((place) => reaches({ store, namespace, maxDepth: null }, place))
  /**
   * The user is kept only for a prune of the cluster's own namespaces. A sync task with no job may have copied any
   * cluster's backups, so it is kept without its names.
   */
  const ownTask = (task: PbsTask): PbsTask[] => {
    const { kind, job, namespace, store, start, ok } = task
    if (kind === 'prune') return isOwn(store, namespace) ? [task] : []
    if (kind !== 'sync')
      return concernsUs(task) && (!task.group || isOwn(store, namespace)) ? [{ ...task, user: null }] : []
    const hasJob = seenRows(server.syncJobs).some(({ id }) => id === job)
    return hasJob ? [] : [{ kind, start, ok, store: '', namespace: '', user: null }]
  }

  // Every field is listed, so that a new field does not compile until someone decides how to filter it.
  return {
    name: server.name,
    addresses: server.addresses,
    fingerprints: server.fingerprints,
    tls: server.tls,
    version: server.version,
    zone: server.zone,
    grants: server.grants,
    listings,
    permissions: mapPart(server.permissions, ownTree),
    datastores: rows(server.datastores, ({ name }) => stores.includes(name), ownStore),
    usage: rows(server.usage, ({ store }) => stores.includes(store)),
    runningGc: rows(server.runningGc, (store) => stores.includes(store)),
    pruneJobs: jobs(server.pruneJobs),
    verifyJobs: jobs(server.verifyJobs),
    tapeJobs: jobs(server.tapeJobs),
    syncJobs,
    remotes: rows(server.remotes, ({ name }) => seenRows(syncJobs).some(({ remote }) => remote === name)),
    accounts: rows(server.accounts, ({ id }) => accounts.includes(id)),
    tasks:
      server.tasks &&
      withCauses(
        mapPart(server.tasks, (tasks) => tasks.flatMap(ownTask)),
        ownCause,
      ),
    accountTrees: server.accountTrees?.map(({ id, permissions }) => ({
      id,
      permissions: mapPart(permissions, ownTree),
    })),
    tapes:
      server.tapes &&
      withCauses(
        mapPart(server.tapes, ({ sets, olderSets }) => ({
          olderSets,
          sets: sets
            .map((set) => ({ ...set, groups: set.groups.filter(({ store, namespace }) => isOwn(store, namespace)) }))
            .filter(({ groups }) => groups.length > 0),
        })),
        ownCause,
      ),
  } satisfies Record<keyof PbsEvidence, unknown>
}
