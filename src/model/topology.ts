import type { Evidence } from './evidence/index.ts'
import type { PbsEvidence, PbsJob } from './evidence/pbs.ts'
import type { Storage } from './evidence/pve.ts'
import { uniqueBy } from './lists.ts'
import { seenRows } from './part.ts'

/** A namespace of a datastore on a configured PBS. */
export interface Place {
  server: string
  store: string
  namespace: string
}
export const placeKey = ({ server, store, namespace }: Place): string =>
  [server, store, namespace].filter(Boolean).join('/')
export const samePlace = (a: Place, b: Place): boolean =>
  a.server === b.server && a.store === b.store && a.namespace === b.namespace

/** `to` is null when the copy goes to a server with no settings. */
export interface SyncLink {
  from: Place
  to: Place | null
}

interface Endpoint {
  host: string
  port: number
  fingerprint: string | null
}
type Server = Pick<PbsEvidence, 'name' | 'addresses' | 'fingerprints' | 'syncJobs' | 'remotes'>

const levels = (namespace: string) => namespace.split('/').filter(Boolean)

/** The levels of `namespace` under `root`, or null if it is not within `maxDepth` of it. */
function levelsUnder(root: string, namespace: string, maxDepth: number | null): string[] | null {
  if (root !== '' && !`${namespace}/`.startsWith(`${root}/`)) return null
  const rest = levels(namespace).slice(levels(root).length)
  return rest.length <= (maxDepth ?? rest.length) ? rest : null
}

export const reaches = (job: PbsJob, place: Omit<Place, 'server'>): boolean =>
  job.store === place.store && levelsUnder(job.namespace, place.namespace, job.maxDepth) !== null

/** Which configured PBS each storage and remote means, and where sync jobs copy to. */
export class Topology {
  readonly #servers: Server[]
  readonly #storages: Storage[]
  readonly #hostnames: Evidence['hostnames']

  constructor(servers: Server[], storages: Storage[], hostnames: Evidence['hostnames']) {
    this.#servers = servers
    this.#storages = storages
    this.#hostnames = hostnames
  }

  placeOf({ pbs }: Storage): Place | null {
    const server = pbs && this.#serverAt(pbs)
    return server ? { server, store: pbs.datastore, namespace: pbs.namespace } : null
  }

  /** Whether a storage that matches no server may yet be one that never showed its certificate or has no URL. */
  maybeSilentServer({ pbs }: Storage): boolean {
    const unidentified = (server: Server) =>
      server.addresses.length === 0 || (Boolean(pbs?.fingerprint) && this.#fingerprintsOf(server).length === 0)
    return pbs !== null && this.#servers.some(unidentified)
  }

  /** The enabled PBS storages that belong to no configured server. */
  unmatchedStorages(): Storage[] {
    return this.#storages.filter((storage) => storage.pbs && storage.enabled && !this.placeOf(storage))
  }

  declaredPlaces(): Place[] {
    const places = this.#storages.flatMap((storage) => this.placeOf(storage) ?? [])
    return uniqueBy(places, placeKey)
  }

  /** Every link that starts at one of these places or at a copy of one, sources before their copies. */
  syncLinks(sources: Place[]): SyncLink[] {
    const links: SyncLink[] = []
    const reached = new Map(sources.map((place) => [placeKey(place), place]))
    for (const from of reached.values()) {
      for (const to of this.#copiesOf(from)) {
        links.push({ from, to })
        if (to) reached.set(placeKey(to), to)
      }
    }
    return links
  }

  *#copiesOf(place: Place): Generator<Place | null> {
    for (const server of this.#servers) {
      for (const job of seenRows(server.syncJobs)) {
        const remote = seenRows(server.remotes).find(({ name }) => name === job.remote)
        const far = job.remote === null ? server.name : remote && this.#serverAt(remote)
        const here = { server: server.name, store: job.store, namespace: job.namespace }
        const there = { server: far, store: job.remoteStore, namespace: job.remoteNamespace }
        const [source, target] = job.direction === 'pull' ? [there, here] : [here, there]
        const rest = levelsUnder(source.namespace, place.namespace, job.maxDepth)
        if (source.server !== place.server || source.store !== place.store || !rest) continue
        const path = [...levels(target.namespace), ...rest]
        // PBS nests seven levels at most, which also ends a chain of jobs that copy into each other.
        if (path.length > 7) continue
        yield target.server ? { server: target.server, store: target.store, namespace: path.join('/') } : null
      }
    }
  }

  #serverAt(endpoint: Endpoint): string | undefined {
    const byAddress = this.#servers.find((server) => this.#listensAt(server, endpoint))
    if (byAddress) return byAddress.name
    const { fingerprint } = endpoint
    const byCertificate = this.#servers.filter(
      (server) => fingerprint && this.#fingerprintsOf(server).includes(fingerprint),
    )
    return byCertificate.length === 1 ? byCertificate[0]?.name : undefined
  }

  /** A silent server is still known by the fingerprint of a storage that has its address. */
  #fingerprintsOf(server: Server): string[] {
    if (server.fingerprints.length > 0) return server.fingerprints
    return this.#storages.flatMap(({ pbs }) =>
      pbs?.fingerprint && this.#listensAt(server, pbs) ? [pbs.fingerprint] : [],
    )
  }

  #listensAt(server: Server, { host, port }: Endpoint): boolean {
    return server.addresses.some((address) => address.port === port && this.#named(address.host) === this.#named(host))
  }

  #named(host: string): string {
    const bare = (name: string) => name.toLowerCase().replace(/^\[|\]$|\.$/g, '')
    return bare(this.#hostnames.find(({ address }) => bare(address) === bare(host))?.name ?? host)
  }
}
