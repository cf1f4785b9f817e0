import { clockSkewOf } from '../../model/clock.ts'
import type { ChunkLoss, Evidence } from '../../model/evidence/index.ts'
import type { Group, PbsEvidence } from '../../model/evidence/pbs.ts'
import type { Guest, Job, PveNode, Storage, VzdumpDefaults } from '../../model/evidence/pve.ts'
import type { BackupTask } from '../../model/evidence/tasks.ts'
import { type Part, type ReadFailure, readFailuresOf, seen, seenRows } from '../../model/part.ts'
import { type Place, placeKey, type SyncLink, samePlace, Topology } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { isTenant } from '../../proxmox/privileges.ts'
import { chunkLossesOf } from './chunk-losses.ts'

export interface NodeTask extends BackupTask {
  node: string
}

export interface NamespaceListing {
  place: Place
  content: PbsEvidence['listings'][number]['content'] | undefined
  /** By `guestId`. */
  groups: Map<string, Group>
}

function lastSyncWithoutJob({ tasks, syncJobs }: PbsEvidence): number {
  const hasJob = (id: string | undefined) => seenRows(syncJobs).some((job) => job.id === id)
  return seenRows(tasks).find(({ kind, job, ok }) => kind === 'sync' && ok && !hasJob(job))?.start ?? 0
}

/**
 * The evidence, indexed for the audit. Its lists hold what was read. To know whether a list is complete, look at
 * `evidence`.
 */
export class Site {
  readonly evidence: Evidence
  readonly now: number
  /** How far `now` is from the nodes' clocks, in seconds. Null if they agree. */
  readonly clockSkew: number | null
  readonly guests: Guest[]
  readonly jobs: Job[]
  readonly storages: Storage[]
  readonly nodes: Map<string, PveNode>
  /** Every node's vzdump tasks, newest first. */
  readonly tasks: NodeTask[]
  readonly topology: Topology
  /** The PBS namespaces that this cluster's storages point to. */
  readonly declared: NamespaceListing[]
  readonly syncLinks: SyncLink[]
  readonly chunkLosses: Map<string, ChunkLoss>
  /** The start of the last sync task that has no job, as when an external scheduler deletes its job after each run. */
  readonly lastSyncWithoutJob: number
  readonly #neighbours: Map<string, Set<number>>
  readonly #listings = new Map<string, NamespaceListing>()

  constructor(evidence: Evidence) {
    this.evidence = evidence
    this.now = evidence.collectedAt
    this.clockSkew = clockSkewOf(evidence)
    this.guests = seenRows(evidence.pve.guests).map((guest) => {
      const config = seen(guest.config)
      return { ...guest, name: guest.name ?? config?.name ?? null, template: config?.template ?? guest.template }
    })
    this.jobs = seenRows(evidence.pve.jobs)
    this.storages = seenRows(evidence.pve.storages)
    this.nodes = new Map(seenRows(evidence.pve.nodes).map((node) => [node.name, node]))
    this.tasks = [...this.nodes.values()]
      .flatMap(({ name, tasks }) => (seen(tasks)?.backups ?? []).map((task) => ({ node: name, ...task })))
      .sort((a, b) => b.start - a.start)
    this.#neighbours = new Map(
      evidence.neighbours?.groups.map((group) => [`${placeKey(group.place)} ${guestId(group)}`, new Set(group.times)]),
    )
    this.topology = new Topology(evidence.pbs, this.storages, evidence.hostnames)
    const places = this.topology.declaredPlaces()
    this.declared = places.map((place) => this.listing(place))
    this.syncLinks = this.topology.syncLinks(places)
    this.chunkLosses = chunkLossesOf(evidence)
    this.lastSyncWithoutJob = Math.max(0, ...evidence.pbs.map(lastSyncWithoutJob))
  }

  server(name: string): PbsEvidence | undefined {
    return this.evidence.pbs.find((server) => server.name === name)
  }

  listing(place: Place): NamespaceListing {
    const key = placeKey(place)
    const known = this.#listings.get(key)
    if (known) return known
    const content = this.server(place.server)?.listings.find(
      ({ store, namespace }) => store === place.store && namespace === place.namespace,
    )?.content
    const listing = { place, content, groups: new Map(seen(content)?.groups.map((group) => [guestId(group), group])) }
    this.#listings.set(key, listing)
    return listing
  }

  /** If another cluster has a backup group of this name here, the times of the snapshots that its logs name. */
  neighbourIn(place: Place | null, group: Pick<Group, 'type' | 'vmid'>): Set<number> | undefined {
    return place && this.#neighbours.size > 0 ? this.#neighbours.get(`${placeKey(place)} ${guestId(group)}`) : undefined
  }

  storagesAt(place: Place): Storage[] {
    return this.storages.filter((storage) => {
      const own = this.topology.placeOf(storage)
      return own !== null && samePlace(own, place)
    })
  }

  /** Whether the token only sees the namespaces that this cluster uses on a PBS, and nothing of the server itself. */
  isTenantOf({ name, permissions }: PbsEvidence): boolean {
    const places = this.declared.map(({ place }) => place).filter(({ server }) => server === name)
    return permissions.state === 'read' && isTenant(permissions.value, places)
  }

  /** The sync jobs that copy into a namespace. */
  linksInto(place: Place): SyncLink[] {
    return this.syncLinks.filter(({ to }) => to !== null && samePlace(to, place))
  }

  /**
   * Whether a sync job with `remove-vanished` may write to this datastore, while the server at its other end could not
   * be identified.
   */
  hasUntracedMirror({ server: name, store }: Place): boolean {
    return this.evidence.pbs.some((server) =>
      seenRows(server.syncJobs).some((job) => {
        const writesThere =
          job.direction === 'pull'
            ? server.name === name && job.store === store
            : server.name !== name && job.remoteStore === store
        return writesThere && job.removeVanished !== false && !this.topology.peerOf(server, job)
      }),
    )
  }

  /** A node's vzdump.conf. Undefined if it was not requested. */
  vzdumpConf(node: string): Part<VzdumpDefaults> | undefined {
    const { defaults, defaultTarget } = this.nodes.get(node) ?? {}
    const answers = [defaults, defaultTarget].filter((part) => part !== null && part !== undefined)
    return answers.find(({ state }) => state === 'read') ?? answers[0]
  }

  /**
   * Whether the storage is active on the given node, or on any node. If not, `causes` has the failed reads that may
   * hide it.
   */
  activity(storage: string, node?: string): { active: boolean; causes: ReadFailure[] } {
    const lists = this.evidence.health.nodes
      .filter(({ name }) => name === (node ?? name))
      .map(({ storages }) => storages)
    const active = lists.flatMap(seenRows).some((row) => row.id === storage && row.active)
    return { active, causes: active ? [] : lists.flatMap(readFailuresOf) }
  }

  /** The time from which a node's task history is complete. */
  horizon(node: string): number {
    const tasks = this.nodes.get(node)?.tasks
    return tasks?.state === 'read' ? (tasks.value.horizon ?? this.now) : this.now
  }

  poolKnown(guest: Guest): boolean {
    return guest.pool !== null || this.evidence.pve.poolsVisible
  }
}
