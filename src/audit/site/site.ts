import type { Evidence } from '../../model/evidence/index.ts'
import type { Group, PbsEvidence } from '../../model/evidence/pbs.ts'
import type { Guest, Job, PveNode, Storage } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { type PartState, seen, seenRows } from '../../model/part.ts'
import { type Place, placeKey, type SyncLink, samePlace, Topology } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'

/** Where a backup is written. */
export type Target =
  /** A namespace on a configured PBS: only its listing counts. */
  | { kind: 'listed'; id: string; storage: Storage; place: Place }
  /** A file storage, a `dumpdir` or a PBS with no settings: the task log stands in. */
  | { kind: 'unlisted'; id: string; storage: Storage | null }
  /** It may be either, and what would tell could not be read. */
  | { kind: 'undetermined'; id: string | null; storage: Storage | null }
  | { kind: 'gone'; id: string; storage: null }

export const isAt = (target: Target | null, place: Place): boolean =>
  target?.kind === 'listed' && samePlace(target.place, place)

export interface Listing {
  place: Place
  state: PartState
  /** By `guestId`. */
  groups: Map<string, Group>
  /** Whether a refused row may have been a failed snapshot of this guest. */
  mayHideFailure(vmid: number): boolean
  /** Whether anything of this guest may have gone unseen. */
  mayHide(vmid: number): boolean
}

function listingOf(server: PbsEvidence | undefined, place: Place): Listing {
  const content = server?.listings.find(
    ({ store, namespace }) => store === place.store && namespace === place.namespace,
  )?.content
  const { groups = [], refused = [] } = seen(content) ?? {}
  const state = content?.state ?? 'missing'
  const filtered = content?.state === 'partial' && content.causes.some(({ kind }) => kind !== 'invalid-row')
  const refusedFor = groupBy(refused, ({ vmid }) => vmid)
  const anonymous = refusedFor.get(null) ?? []
  const anonymousFailure = anonymous.some(({ mayHaveFailed }) => mayHaveFailed)
  return {
    place,
    state,
    groups: new Map(groups.map((group) => [guestId(group), group])),
    mayHideFailure: (vmid) => state === 'missing' || anonymousFailure || refusedFor.has(vmid),
    mayHide: (vmid) => state === 'missing' || filtered || anonymous.length > 0 || refusedFor.has(vmid),
  }
}

/** The evidence, indexed for the audit. Its lists hold what was seen; whether that is all is asked of the evidence. */
export class Site {
  readonly evidence: Evidence
  readonly now: number
  readonly guests: Guest[]
  readonly jobs: Job[]
  readonly storages: Storage[]
  readonly nodes: Map<string, PveNode>
  readonly topology: Topology
  /** The namespaces that this cluster's storages declare. */
  readonly declared: Listing[]
  readonly syncLinks: SyncLink[]
  readonly #listings = new Map<string, Listing>()
  readonly #targets = new Map<string, Target>()

  constructor(evidence: Evidence) {
    this.evidence = evidence
    this.now = evidence.collectedAt
    this.guests = seenRows(evidence.pve.guests).map((guest) => {
      const config = seen(guest.config)
      return { ...guest, name: guest.name ?? config?.name ?? null, template: config?.template ?? guest.template }
    })
    this.jobs = seenRows(evidence.pve.jobs)
    this.storages = seenRows(evidence.pve.storages)
    this.nodes = new Map(seenRows(evidence.pve.nodes).map((node) => [node.name, node]))
    this.topology = new Topology(evidence.pbs, this.storages, evidence.hostnames)
    const places = this.topology.declaredPlaces()
    this.declared = places.map((place) => this.listing(place))
    this.syncLinks = this.topology.syncLinks(places)
    for (const storage of this.storages) this.#targets.set(storage.id, this.#targetOn(storage))
  }

  server(name: string): PbsEvidence | undefined {
    return this.evidence.pbs.find((server) => server.name === name)
  }

  listing(place: Place): Listing {
    const key = placeKey(place)
    const listing = this.#listings.get(key) ?? listingOf(this.server(place.server), place)
    this.#listings.set(key, listing)
    return listing
  }

  storageTarget(id: string): Target {
    const kind = this.evidence.pve.storages.state === 'read' ? 'gone' : 'undetermined'
    return this.#targets.get(id) ?? { kind, id, storage: null }
  }

  /** The target that a job or a logged command names, else the node's default. */
  targetOf(options: { storage: string | null; dumpdir: string | null }, node: string): Target {
    const chosen =
      (options.storage ?? options.dumpdir) === null ? seen(this.nodes.get(node)?.defaultTarget ?? undefined) : options
    if (!chosen) return { kind: 'undetermined', id: null, storage: null }
    // The defaults name `local` even when vzdump.conf sets a dumpdir, which then wins.
    const useDumpdir = chosen.storage === null || (chosen !== options && chosen.storage === 'local')
    if (chosen.dumpdir !== null && useDumpdir) return { kind: 'unlisted', id: chosen.dumpdir, storage: null }
    return this.storageTarget(chosen.storage ?? 'local')
  }

  poolKnown(guest: Guest): boolean {
    return guest.pool !== null || this.evidence.pve.poolsVisible
  }

  #targetOn(storage: Storage): Target {
    const place = this.topology.placeOf(storage)
    if (place) return { kind: 'listed', id: storage.id, storage, place }
    return { kind: this.topology.maybeSilentServer(storage) ? 'undetermined' : 'unlisted', id: storage.id, storage }
  }
}
