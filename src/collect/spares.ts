import { addressOf, type ServerSettings } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import type { Clients } from './clients.ts'
import { type ClusterIdentity, isSameCluster } from './cluster-identity.ts'
import { allOf } from './fetch.ts'
import { clusterIdentity, collectClusterStatus } from './pve/cluster.ts'
import { collectGuests } from './pve/guests.ts'

/** A failover address other than the one in use. */
export interface Spare {
  address: string
  failure: ReadFailure | null
  /** Of the certificate that it showed, if that was trusted. */
  fingerprints: string[]
  /** Whether it is another cluster than the one in use, and its name if so. */
  other: { name: string | null } | null
}

/** A nightly run asks these only when the first is down, which is too late to learn that one is wrong. */
export function probeSpares(server: ServerSettings, inUse: ClusterIdentity, clients: Clients): Promise<Spare[]> {
  if (inUse.inventory.guests.state === 'missing') return Promise.resolve([])
  const urls = server.urls.filter((url) => addressOf(url) !== inUse.api.address)
  return Promise.all(
    urls.map(async (url) => {
      const api = clients.open({ ...server, urls: [url] })
      const inventory = await allOf({ cluster: collectClusterStatus(api), guests: collectGuests(api) })
      const shown = { address: api.address, fingerprints: [...api.fingerprints] }
      if (inventory.guests.state === 'missing') return { ...shown, failure: inventory.guests.cause, other: null }
      const isSame = await isSameCluster(inUse, { api, inventory })
      return {
        ...shown,
        failure: null,
        other: isSame ? null : { name: clusterIdentity(inventory.cluster) },
      }
    }),
  )
}
