import { seen, seenRows } from '../../model/part.ts'
import type { Report } from '../../model/report/index.ts'
import type { Site } from '../inventory/site.ts'
import { isoOrNull } from '../inventory/values.ts'

export function pbsStorageReports(site: Site): Report['pbsStorages'] {
  return site.storages.flatMap((storage) => {
    const { id, enabled, pbs } = storage
    if (!pbs) return []
    return {
      id,
      server: pbs.host,
      datastore: pbs.datastore,
      namespace: pbs.namespace,
      username: pbs.username,
      enabled,
      hostname: site.evidence.hostnames.find(({ address }) => address === pbs.host)?.name ?? null,
      pbs: site.topology.placeOf(storage)?.server ?? null,
    }
  })
}

/** The account that each PBS storage logs in with. A storage whose PBS is not configured has no row. */
export function accessReports(site: Site, storages: Report['pbsStorages']): Report['pbsAccess'] {
  return storages.flatMap(({ id, pbs, username, datastore, namespace }) => {
    const server = site.server(pbs ?? '')
    if (!server) return []
    const account = seenRows(server.accounts).find((listed) => listed.id === username)
    const grant = server.grants.find(({ storage }) => storage === id)
    const above = grant?.above?.every(({ privileges }) => privileges.state === 'read') ? grant.above : undefined
    // root@pam cannot be deleted.
    const gone = server.accounts.state === 'read' && username !== null && username !== 'root@pam'
    return {
      server: server.name,
      authId: username ?? '',
      storage: id,
      datastore,
      namespace,
      exists: account ? true : gone ? false : null,
      enabled: account?.enabled ?? (gone ? false : null),
      expiresAt: isoOrNull(account?.expires),
      email: account?.email ?? null,
      comment: account?.comment ?? null,
      permissions: seen(grant?.privileges) ?? null,
      modifiesAbove:
        above?.filter(({ privileges }) => seenRows(privileges).includes('Datastore.Modify')).map(({ path }) => path) ??
        null,
    }
  })
}
