import type { Evidence } from './evidence/index.ts'
import type { PbsEvidence, PbsJob, SyncJob } from './evidence/pbs.ts'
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

export const takesBackupsOn = ({ enabled, content, nodes }: Storage, node: string): boolean =>
  enabled && content.includes('backup') && (nodes?.includes(node) ?? true)

/** A sync job copies `from` to `to`, and runs on `server`. `to` is null if the destination is not in the settings. */
export interface SyncLink {
  from: Place
  to: Place | null
  server: string
  job: SyncJob
}

interface Endpoint {
  host: string
  port: number
  fingerprint: string | null
}
type Server = Pick<PbsEvidence, 'name' | 'addresses' | 'fingerprints' | 'syncJobs' | 'remotes' | 'datastores'>

const bare = (host: string) => host.toLowerCase().replace(/^\[|\]$|\.$/g, '')
const levels = (namespace: string) => namespace.split('/').filter(Boolean)

/** The levels of `namespace` under `root`, or null if it is not within `maxDepth` of it. */
function levelsUnder(root: string, namespace: string, maxDepth: number | null): string[] | null {
  if (root !== '' && !`${namespace}/`.startsWith(`${root}/`)) return null
  const rest = levels(namespace).slice(levels(root).length)
  return rest.length <= (maxDepth ?? rest.length) ? rest : null
}

export const reaches = (job: Pick<PbsJob, 'store' | 'namespace' | 'maxDepth'>, place: Omit<Place, 'server'>): boolean =>
  job.store === place.store && levelsUnder(job.namespace, place.namespace, job.maxDepth) !== null

/** Works out which configured PBS each storage and each remote points to, and where the sync jobs copy backups. */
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

  /**
   * For a storage that matches no server: the servers that it might still be on, because they have no URL or their
   * certificate is unknown.
   */
  unidentifiedCandidates({ pbs }: Storage): string[] {
    const unidentified = (server: Server) =>
      server.addresses.length === 0 || (Boolean(pbs?.fingerprint) && this.#fingerprintsOf(server).length === 0)
    return pbs ? this.#servers.filter(unidentified).map(({ name }) => name) : []
  }

  /**
   * A server that no storage matches, but that has this storage's datastore. It is probably the same server at another
   * address.
   */
  likelyServerOf({ pbs }: Storage): string | undefined {
    const matched = this.declaredPlaces().map(({ server }) => server)
    const hasStore = ({ datastores }: Server) => seenRows(datastores).some(({ name }) => name === pbs?.datastore)
    return this.#servers.find((server) => !matched.includes(server.name) && hasStore(server))?.name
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
      for (const link of this.#linksFrom(from)) {
        links.push(link)
        if (link.to) reached.set(placeKey(link.to), link.to)
      }
    }
    return links
  }

  /** The configured server at a sync job's other end. */
  peerOf(server: Server, job: SyncJob): string | undefined {
    if (job.remote === null) return server.name
    const remote = seenRows(server.remotes).find(({ name }) => name === job.remote)
    return remote && this.#serverAt(remote)
  }

  /**
   * Whether a server pulls a namespace of this name from an unidentified remote, and so may have copies of this one.
   */
  mayBePulled({ store, namespace }: Omit<Place, 'server'>): boolean {
    const takes = ({ direction, remoteStore, remoteNamespace, maxDepth }: SyncJob) =>
      direction === 'pull' && remoteStore === store && levelsUnder(remoteNamespace, namespace, maxDepth) !== null
    return this.#servers.some((server) =>
      seenRows(server.syncJobs).some((job) => takes(job) && !this.peerOf(server, job)),
    )
  }

  *#linksFrom(place: Place): Generator<SyncLink> {
    for (const server of this.#servers) {
      for (const job of seenRows(server.syncJobs)) {
        const far = this.peerOf(server, job)
        const here = { server: server.name, store: job.store, namespace: job.namespace }
        const there = { server: far, store: job.remoteStore, namespace: job.remoteNamespace }
        const [source, target] = job.direction === 'pull' ? [there, here] : [here, there]
        const rest = levelsUnder(source.namespace, place.namespace, job.maxDepth)
        if (source.server !== place.server || source.store !== place.store || !rest) continue
        const path = [...levels(target.namespace), ...rest]
        // PBS nests seven levels at most, which also ends a chain of jobs that copy into each other.
        if (path.length > 7) continue
        const to = target.server ? { server: target.server, store: target.store, namespace: path.join('/') } : null
        yield { from: place, to, server: server.name, job }
      }
    }
  }

  #serverAt(endpoint: Endpoint): string | undefined {
    const alias = this.#hostnames.find(
      ({ address }) => address.toLowerCase() === `${endpoint.host}:${endpoint.port}`.toLowerCase(),
    )
    const byAddress =
      this.#servers.find(({ name }) => name === alias?.name) ??
      this.#servers.find((server) => this.#listensAt(server, endpoint))
    if (byAddress) return byAddress.name
    const { fingerprint } = endpoint
    const byCertificate = this.#servers.filter(
      (server) => fingerprint && this.#fingerprintsOf(server).includes(fingerprint),
    )
    return byCertificate.length === 1 ? byCertificate[0]?.name : undefined
  }

  /** If a server did not answer, its fingerprint is taken from the storages that use its address. */
  #fingerprintsOf(server: Server): string[] {
    if (server.fingerprints.length > 0) return server.fingerprints
    return this.#storages.flatMap(({ pbs }) =>
      pbs?.fingerprint && this.#listensAt(server, pbs) ? [pbs.fingerprint] : [],
    )
  }

  #listensAt(server: Server, { host, port }: Endpoint): boolean {
    return server.addresses.some(
      (address) => address.port === port && this.#canonicalHost(address.host) === this.#canonicalHost(host),
    )
  }

  #canonicalHost(host: string): string {
    return bare(this.#hostnames.find(({ address }) => bare(address) === bare(host))?.name ?? host)
  }
}
