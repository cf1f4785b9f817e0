import { z } from 'zod'
import { normalFingerprint } from '../../config/servers.ts'
import type { Evidence } from '../../model/evidence/index.ts'
import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import type { Storage } from '../../model/evidence/pve.ts'
import { unique, uniqueBy } from '../../model/lists.ts'
import { mapPart, readFailuresOf, seen, seenRows, whole, withGaps } from '../../model/part.ts'
import { type Place, placeKey, Topology } from '../../model/topology.ts'
import { datastorePaths } from '../../proxmox/privileges.ts'
import { maybe, maybeString, string } from '../api-fields.ts'
import { allOf, fetchOne, type ServerApi } from '../fetch.ts'
import type { AclRestriction } from '../no-access.ts'
import { filterRisks, filterRisksOn, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'
import { collectPbsZone } from '../zone.ts'
import { collectAccounts, collectAccountTree, collectGrant } from './access.ts'
import { collectPbsAccess } from './acl.ts'
import { collectDatastores } from './datastores.ts'
import { collectRunningGc } from './gc.ts'
import { collectPruneJobs, collectRemotes, collectSyncJobs, collectTapeJobs, collectVerifyJobs } from './jobs.ts'
import { collectSnapshots } from './snapshots.ts'
import { collectTapes } from './tapes.ts'
import { collectTasks } from './tasks.ts'
import { collectUsage } from './usage.ts'

type Overview = Omit<PbsEvidence, 'grants' | 'listings'>

const Version = z
  .object({ version: string, release: maybeString })
  .transform(({ version, release }) => [version, release].filter(Boolean).join('.'))

/** Behind a proxy, the certificate that we see is not the one that PVE pins. */
const OwnFingerprint = z
  .object({ info: maybe(z.object({ fingerprint: z.string() })) })
  .transform(({ info }) => normalFingerprint(info?.fingerprint ?? ''))

function identityOf(
  api: ServerApi,
  own: string | null | undefined,
): Pick<PbsEvidence, 'name' | 'addresses' | 'fingerprints' | 'tls'> {
  const { name, urls, tls } = api.server
  return {
    name,
    addresses: urls.map(({ host, port }) => ({ host, port })),
    fingerprints: unique([
      ...api.fingerprints,
      ...(own ? [own] : []),
      ...(tls.mode === 'fingerprint' && api.fingerprints.size === 0 ? tls.pins : []),
    ]),
    tls: tls.mode,
  }
}

async function collectOverview(
  api: ServerApi,
  track: Track,
  now: number,
): Promise<{ overview: Overview; restrictions: AclRestriction[] }> {
  const { ownFingerprint, access, ...parts } = await allOf({
    version: track('pbs-version', fetchOne(api, '/version', Version)),
    access: collectPbsAccess(api, track),
    zone: track('pbs-zone', collectPbsZone(api)),
    datastores: track('pbs-datastores', collectDatastores(api)),
    usage: track('pbs-usage', collectUsage(api)),
    pruneJobs: track('pbs-prune-jobs', collectPruneJobs(api)),
    runningGc: track('pbs-running-gc', collectRunningGc(api)),
    verifyJobs: track('pbs-verify-jobs', collectVerifyJobs(api)),
    accounts: track('pbs-users', collectAccounts(api)),
    syncJobs: track('pbs-sync-jobs', collectSyncJobs(api)),
    remotes: track('pbs-remotes', collectRemotes(api)),
    tapeJobs: track('pbs-tape-jobs', collectTapeJobs(api)),
    tasks: track('pbs-tasks', collectTasks(api, now)),
    ownFingerprint: fetchOne(api, '/nodes/localhost/status', OwnFingerprint),
  })
  const risks = (...needs: (keyof typeof NEEDS.pbs)[]) =>
    filterRisks(access.permissions, ...needs.map((need) => NEEDS.pbs[need]))
  const running = seenRows(parts.runningGc)
  const datastores = mapPart(parts.datastores, (stores) =>
    stores.map((store) => ({ ...store, gcRunningSince: running.find((gc) => gc.store === store.name)?.since ?? null })),
  )
  const overview = {
    ...identityOf(api, seen(ownFingerprint)),
    ...parts,
    permissions: access.permissions,
    datastores: withGaps(datastores, risks('datastores')),
    usage: withGaps(parts.usage, risks('datastores')),
    pruneJobs: withGaps(parts.pruneJobs, risks('datastores')),
    verifyJobs: withGaps(parts.verifyJobs, risks('datastores')),
    // If the ACL cannot be read, a datastore may be hidden from the token, along with the sync jobs that copy to it.
    syncJobs: withGaps(parts.syncJobs, [...risks('datastores', 'remotes'), ...readFailuresOf(access.restrictions)]),
    remotes: withGaps(parts.remotes, risks('remotes')),
    tapeJobs: withGaps(parts.tapeJobs, risks('tape')),
    runningGc: withGaps(
      mapPart(parts.runningGc, (tasks) => tasks.map(({ store }) => store)),
      risks('system'),
    ),
    tasks: withGaps(parts.tasks, risks('system')),
    accounts: withGaps(parts.accounts, risks('access')),
  }
  return { overview, restrictions: seenRows(access.restrictions) }
}

async function collectListing(api: ServerApi, server: Overview, { store, namespace }: Place, track: Track) {
  const stores = seenRows(server.datastores)
  const known = {
    namespaces: whole(stores.find(({ name }) => name === store)?.namespaces),
    node: stores.map(({ gc }) => seen(gc)?.node).find(Boolean),
  }
  const content = await track('pbs-snapshots', collectSnapshots(api, store, namespace, known))
  // With Datastore.Backup alone, the list holds only the token's own groups.
  const [path] = datastorePaths(store, namespace)
  const risks = filterRisksOn(server.permissions, path, NEEDS.pbs.datastores.privilege)
  return { store, namespace, content: withGaps(content, risks) }
}

type Once = <T>(question: string, ask: () => Promise<T>) => Promise<T>

function askOnce(): Once {
  const answers = new Map<string, Promise<unknown>>()
  return <T>(question: string, ask: () => Promise<T>) => {
    if (!answers.has(question)) answers.set(question, ask())
    return answers.get(question) as Promise<T>
  }
}

/** Reads each server once, however many clusters ask. */
export class PbsReader {
  readonly #hostnames: Evidence['hostnames']
  readonly #track: Track
  readonly #servers: Promise<{ api: ServerApi; overview: Overview; restrictions: AclRestriction[]; once: Once }[]>

  /** All servers are asked for their sync jobs first, since these tell which namespaces hold copies. */
  constructor(apis: ServerApi[], hostnames: Evidence['hostnames'], { track, now }: { track: Track; now: number }) {
    this.#hostnames = hostnames
    this.#track = track
    this.#servers = Promise.all(
      apis.map(async (api) => ({ api, ...(await collectOverview(api, track, now)), once: askOnce() })),
    )
  }

  /** For each server, the ACL restrictions that hide something from the token. */
  async restrictions(): Promise<AclRestriction[][]> {
    return (await this.#servers).map(({ restrictions }) => restrictions)
  }

  /** The evidence of every server, with the namespaces and accounts that one cluster's storages use. */
  async evidenceFor(storages: Storage[]): Promise<PbsEvidence[]> {
    const [servers, track] = [await this.#servers, this.#track]
    const topology = new Topology(
      servers.map(({ overview }) => overview),
      storages,
      this.#hostnames,
    )
    const declared = topology.declaredPlaces()
    const copies = topology.syncLinks(declared).flatMap(({ to }) => to ?? [])
    const places = uniqueBy([...declared, ...copies], placeKey)

    return Promise.all(
      servers.map(async ({ api, overview, once }) => {
        const listings = places
          .filter(({ server }) => server === overview.name)
          .map((place) => once(`listing ${placeKey(place)}`, () => collectListing(api, overview, place, track)))
        const grants = storages.flatMap((storage) => {
          const [place, account] = [topology.placeOf(storage), storage.pbs?.username]
          if (!account || place?.server !== overview.name) return []
          const grant = once(`grant ${account} ${placeKey(place)}`, () => collectGrant(api, account, place, track))
          return grant.then((read) => ({ storage: storage.id, ...read }))
        })
        const here = storages.filter((storage) => topology.placeOf(storage)?.server === overview.name)
        const trees = unique(here.flatMap(({ pbs }) => pbs?.username ?? [])).map((id) =>
          once(`tree ${id}`, () => collectAccountTree(api, id, track)),
        )
        const tapes = once('tapes', () => track('pbs-tapes', collectTapes(api))).then((part) =>
          withGaps(part, filterRisks(overview.permissions, NEEDS.pbs.tape)),
        )
        const parts = {
          listings: Promise.all(listings),
          grants: Promise.all(grants),
          accountTrees: Promise.all(trees),
          tapes,
        }
        return { ...overview, ...(await allOf(parts)) }
      }),
    )
  }
}
