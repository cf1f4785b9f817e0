import { z } from 'zod'
import type { Evidence } from '../../model/evidence/index.ts'
import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import type { Storage } from '../../model/evidence/pve.ts'
import { unique, uniqueBy } from '../../model/lists.ts'
import { cause, read, seenRows, whole, withGaps } from '../../model/part.ts'
import { type Place, placeKey, Topology } from '../../model/topology.ts'
import { holdsOn } from '../../proxmox/privileges.ts'
import { allOf, fetchOne, type ServerApi } from '../fetch.ts'
import { collectPermissions, filterRisks, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'
import { maybeString, string } from '../wire.ts'
import { collectZone } from '../zone.ts'
import { aclPath, collectAccounts, collectGrant } from './access.ts'
import { collectDatastores, collectRunningGc } from './datastores.ts'
import { collectPruneJobs, collectRemotes, collectSyncJobs, collectTapeJobs, collectVerifyJobs } from './jobs.ts'
import { collectSnapshots } from './snapshots.ts'
import { collectUsage } from './usage.ts'

type Overview = Omit<PbsEvidence, 'grants' | 'listings'>

const Version = z
  .object({ version: string, release: maybeString })
  .transform(({ version, release }) => [version, release].filter(Boolean).join('.'))

function identityOf(api: ServerApi): Pick<PbsEvidence, 'name' | 'addresses' | 'fingerprints' | 'tls'> {
  const { name, urls, tls } = api.server
  return {
    name,
    addresses: urls.map(({ host, port }) => ({ host, port })),
    fingerprints: unique([
      ...api.fingerprints,
      ...(tls.mode === 'fingerprint' && api.fingerprints.size === 0 ? tls.pins : []),
    ]),
    tls: tls.mode,
  }
}

async function collectOverview(api: ServerApi, track: Track): Promise<Overview> {
  const parts = await allOf({
    version: track('pbs-version', fetchOne(api, '/version', Version)),
    permissions: track('pbs-permissions', collectPermissions(api, 'pbs')),
    zone: track('pbs-zone', collectZone(api, 'localhost')),
    datastores: track('pbs-datastores', collectDatastores(api)),
    usage: track('pbs-usage', collectUsage(api)),
    pruneJobs: track('pbs-prune-jobs', collectPruneJobs(api)),
    runningGc: track('pbs-running-gc', collectRunningGc(api)),
    verifyJobs: track('pbs-verify-jobs', collectVerifyJobs(api)),
    accounts: track('pbs-users', collectAccounts(api)),
    syncJobs: track('pbs-sync-jobs', collectSyncJobs(api)),
    remotes: track('pbs-remotes', collectRemotes(api)),
    tapeJobs: track('pbs-tape-jobs', collectTapeJobs(api)),
  })
  const risks = (...needs: (keyof typeof NEEDS.pbs)[]) =>
    filterRisks(parts.permissions, ...needs.map((need) => NEEDS.pbs[need]))
  return {
    ...identityOf(api),
    ...parts,
    datastores: withGaps(parts.datastores, risks('datastores')),
    usage: withGaps(parts.usage, risks('datastores')),
    pruneJobs: withGaps(parts.pruneJobs, risks('datastores')),
    verifyJobs: withGaps(parts.verifyJobs, risks('datastores')),
    syncJobs: withGaps(parts.syncJobs, risks('datastores', 'remotes')),
    remotes: withGaps(parts.remotes, risks('remotes')),
    tapeJobs: withGaps(parts.tapeJobs, risks('tape')),
    runningGc: withGaps(parts.runningGc, risks('system')),
    accounts: withGaps(parts.accounts, risks('access')),
  }
}

async function collectListing(api: ServerApi, server: Overview, { store, namespace }: Place, track: Track) {
  const path = aclPath(store, namespace)
  const { permissions } = server
  const namespaces = whole(seenRows(server.datastores).find(({ name }) => name === store)?.namespaces)
  const list = async () => {
    const content = await collectSnapshots(api, store, namespace)
    // A hidden namespace answers 403, so a 400 for one that is not listed means that it was never made.
    const neverMade =
      content.state === 'missing' &&
      content.cause.kind === 'http' &&
      content.cause.status === 400 &&
      namespaces?.includes(namespace) === false
    return neverMade ? read({ groups: [], refused: [] }) : content
  }
  // With Datastore.Backup alone, the list holds only the token's own groups.
  const risks =
    permissions.state === 'missing'
      ? [permissions.cause]
      : holdsOn(permissions.value, path, 'Datastore.Audit')
        ? []
        : [cause('privilege', path, 'Datastore.Audit')]
  return { store, namespace, content: withGaps(await track('pbs-snapshots', list()), risks) }
}

/** All servers are asked for their sync jobs first, since these tell which namespaces hold copies. */
export async function collectPbsServers(
  apis: ServerApi[],
  storages: Storage[],
  hostnames: Evidence['hostnames'],
  track: Track,
): Promise<PbsEvidence[]> {
  const servers = await Promise.all(apis.map(async (api) => ({ api, overview: await collectOverview(api, track) })))
  const topology = new Topology(
    servers.map(({ overview }) => overview),
    storages,
    hostnames,
  )
  const declared = topology.declaredPlaces()
  const copies = topology.syncLinks(declared).flatMap(({ to }) => to ?? [])
  const places = uniqueBy([...declared, ...copies], placeKey)

  return Promise.all(
    servers.map(async ({ api, overview }) => {
      const listings = places
        .filter(({ server }) => server === overview.name)
        .map((place) => collectListing(api, overview, place, track))
      const grants = storages.flatMap((storage) => {
        const { id, pbs } = storage
        if (!pbs?.username || topology.placeOf(storage)?.server !== overview.name) return []
        return allOf({
          storage: id,
          privileges: track('pbs-grants', collectGrant(api, pbs.username, aclPath(pbs.datastore, pbs.namespace))),
        })
      })
      return { ...overview, listings: await Promise.all(listings), grants: await Promise.all(grants) }
    }),
  )
}
