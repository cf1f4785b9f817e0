import { addressOf, type ServerSettings } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import type { Clients } from './clients.ts'
import { type ClusterIdentity, isSameCluster } from './cluster-identity.ts'
import { allOf } from './fetch.ts'
import { clusterNameOf, collectClusterStatus } from './pve/cluster.ts'
import { collectGuests } from './pve/guests.ts'

/** A failover address other than the one in use. */
export interface FailoverAddress {
  address: string
  failure: ReadFailure | null
  /** The fingerprint of its certificate, if that was trusted. */
  fingerprints: string[]
  /** Set if the address leads to a different cluster than the address in use. */
  other: { name: string | null } | null
}

/** A nightly run uses these addresses only when the first is down, which is too late to find that one is wrong. */
export function probeFailoverAddresses(
  server: ServerSettings,
  inUse: ClusterIdentity,
  clients: Clients,
): Promise<FailoverAddress[]> {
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
        other: isSame ? null : { name: clusterNameOf(inventory.cluster) },
      }
    }),
  )
}
