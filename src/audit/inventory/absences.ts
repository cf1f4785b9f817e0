import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import type { ArchiveListing, Storage } from '../../model/evidence/pve.ts'
import { type Part, type ReadFailure, readFailuresOf, seen, seenRows } from '../../model/part.ts'
import type { Place } from '../../model/topology.ts'
import { EARLY_START, type Schedules } from './schedules.ts'
import type { Site } from './site.ts'

/** A server that refuses the token or fails the certificate check has answered, so it is not away. */
const isNoAnswer = ({ kind, status, detail }: ReadFailure) =>
  (['connection', 'timeout', 'unreachable', 'skipped'].includes(kind) && !/\btls\b|certificate/i.test(detail)) ||
  (status !== null && status >= 502 && status <= 504)

const failedFor = (part: Part<unknown> | undefined, test: (why: ReadFailure) => boolean) =>
  part?.state === 'missing' && test(part.cause)

/** A server, datastore or storage that is away tonight, as expected. `host` is its PBS, if it has one. */
export interface Absence {
  subject: string
  host: string | null
  why: 'intermittent' | 'removable' | 'hook'
}

/**
 * The backup targets that are expected to be away at times: those that the policy calls intermittent, removable
 * datastores, and storages that a hook script enables for each run.
 */
export class Absences {
  readonly all: Absence[]
  readonly #site: Site
  readonly #intermittent: Set<string>
  /** The storages that are expected to be off. */
  readonly #byDesign = new Map<string, Absence['why']>()
  readonly #servers = new Set<string>()
  readonly #stores = new Set<string>()

  constructor(site: Site, schedules: Schedules) {
    this.#site = site
    this.#intermittent = new Set(site.evidence.policy.intermittent)
    for (const storage of site.storages) {
      if (this.#intermittent.has(storage.id)) this.#byDesign.set(storage.id, 'intermittent')
      else if (!storage.enabled && isSwitchedByHook(site, schedules, storage)) this.#byDesign.set(storage.id, 'hook')
    }
    const onPbs = site.evidence.pbs.flatMap((server) => this.#absencesOn(server))
    const storages = site.storages.flatMap((storage): Absence[] => {
      const why = this.#byDesign.get(storage.id)
      const isAlreadyListed = this.#isOnAbsentPbs(storage)
      return why && !isAlreadyListed && this.#isOff(storage) ? [{ subject: storage.id, host: null, why }] : []
    })
    this.all = [...onPbs, ...storages]
  }

  ofServer(name: string): boolean {
    return this.#servers.has(name)
  }

  ofStore({ server, store }: Pick<Place, 'server' | 'store'>): boolean {
    return this.ofServer(server) || this.#stores.has(`${server}/${store}`)
  }

  /** Whether a datastore is expected to be away at times, even if it is present tonight. */
  mayBeAway({ server, store }: Pick<Place, 'server' | 'store'>): boolean {
    const isRemovable = seenRows(this.#site.server(server)?.datastores).some(
      ({ name, removable }) => name === store && removable,
    )
    return isRemovable || this.#expectedOff(server, store) !== undefined
  }

  /** Whether it is normal for this storage to be disabled or inactive. */
  excuses(storage: Storage): boolean {
    return this.#byDesign.has(storage.id) || this.#isOnAbsentPbs(storage)
  }

  ofListing({ storage, content }: ArchiveListing): boolean {
    const isUnmounted = (why: ReadFailure) => why.status === 500 || why.status === 596 || why.kind === 'timeout'
    return this.#byDesign.has(storage) && failedFor(content, isUnmounted)
  }

  #isOff({ id, enabled }: Storage): boolean {
    const listings = this.#site.evidence.pve.archives?.filter(({ storage }) => storage === id) ?? []
    return !enabled || listings.some((listing) => this.ofListing(listing)) || !this.#site.activity(id).active
  }

  #isOnAbsentPbs(storage: Storage): boolean {
    const { topology } = this.#site
    const place = topology.placeOf(storage)
    if (place) return this.ofStore(place)
    const candidates = topology.unidentifiedCandidates(storage)
    return candidates.length > 0 && candidates.every((name) => this.ofServer(name))
  }

  #absencesOn(server: PbsEvidence): Absence[] {
    const { name } = server
    const expectedOff = (store?: string) => this.#expectedOff(name, store)
    if (failedFor(server.version, isNoAnswer) && failedFor(server.datastores, isNoAnswer)) {
      const why = expectedOff()
      if (why) this.#servers.add(name)
      return why ? [{ subject: name, host: name, why }] : []
    }
    return seenRows(server.datastores).flatMap(({ name: store, removable, namespaces }) => {
      const closed = readFailuresOf(namespaces).find(({ kind }) => kind === 'datastore-unavailable')
      const unmounted =
        seenRows(server.usage).some((usage) => usage.store === store && usage.unmounted) ||
        (removable && closed?.detail.includes('not mounted'))
      const why = unmounted ? 'removable' : closed && expectedOff(store)
      if (why) this.#stores.add(`${name}/${store}`)
      return why ? [{ subject: `${name}/${store}`, host: name, why }] : []
    })
  }

  /**
   * A server or datastore is expected to be off if the policy names the server, or if all the storages on it are
   * expected to be off.
   */
  #expectedOff(server: string, store: string | undefined): Absence['why'] | undefined {
    if (this.#intermittent.has(server)) return 'intermittent'
    const { storages, topology } = this.#site
    const users = storages.filter((storage) => {
      const place = topology.placeOf(storage)
      const isThere = place
        ? place.server === server && place.store === (store ?? place.store)
        : !store && topology.unidentifiedCandidates(storage).includes(server)
      return isThere && (storage.enabled || this.#byDesign.has(storage.id))
    })
    const whys = users.map(({ id }) => this.#byDesign.get(id))
    return whys.every(Boolean) ? whys[0] : undefined
  }
}

/** Whether a job with a hook script backed up a guest to this storage at its last scheduled run. */
function isSwitchedByHook(site: Site, schedules: Schedules, storage: Storage): boolean {
  const { grace } = site.evidence.policy.defaults
  const jobs = site.jobs.filter((job) => job.enabled && job.storage === storage.id)
  return site.tasks.some(({ node, start, log }) => {
    const { command, runs = [] } = seen(log) ?? {}
    if (command?.storage !== storage.id || !runs.some(({ result }) => result === 'success')) return false
    return jobs.some((job) => {
      const due = schedules.dueRun(job, node, grace)
      const hasHook = job.hook || seen(site.vzdumpConf(node))?.hook
      return hasHook && typeof due === 'number' && start >= due - EARLY_START
    })
  })
}
