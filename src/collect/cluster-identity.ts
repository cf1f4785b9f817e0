import { z } from 'zod'
import { addressOf, type ServerSettings } from '../config/servers.ts'
import type { Evidence } from '../model/evidence/index.ts'
import { seen, seenRows } from '../model/part.ts'
import { maybeString } from './api-fields.ts'
import { fetchRows, type ServerApi } from './fetch.ts'
import { clusterNameOf } from './pve/cluster.ts'
import type { GuestList } from './pve/index.ts'

/** What one address shows of a cluster, which is enough to recognize it. */
export interface ClusterIdentity {
  api: ServerApi
  inventory: Pick<GuestList, 'cluster' | 'guests'>
}

const NodeCertificate = z.object({ ssl_fingerprint: maybeString }).transform((row) => row.ssl_fingerprint)

const guestsIn = (rows: { vmid: number; name: string | null }[]) => rows.map(({ vmid, name }) => `${vmid} ${name}`)

function membersOf({ inventory }: ClusterIdentity): string {
  const members = seen(inventory.cluster)?.members ?? []
  return members
    .map(({ name, address }) => `${name} ${address}`)
    .sort()
    .join()
}

/**
 * Whether two addresses lead to the same cluster. Equal names are not enough: many standalone nodes are called `pve`
 * and have the same private address. So the node certificates decide, or else the guest lists.
 */
export async function isSameCluster(a: ClusterIdentity, b: ClusterIdentity): Promise<boolean> {
  const [nameA, nameB] = [clusterNameOf(a.inventory.cluster), clusterNameOf(b.inventory.cluster)]
  const bothAreNamed = nameA !== null && nameB !== null
  if (bothAreNamed && (nameA !== nameB || membersOf(a) !== membersOf(b))) return false
  const certificatesOf = async ({ api }: ClusterIdentity) => seenRows(await fetchRows(api, '/nodes', NodeCertificate))
  const [ofA, ofB] = await Promise.all([certificatesOf(a), certificatesOf(b)])
  if (ofA.length > 0 && ofB.length > 0) return ofA.some((fingerprint) => ofB.includes(fingerprint))
  const listOf = ({ inventory }: ClusterIdentity) => guestsIn(seenRows(inventory.guests)).sort().join()
  const hasGuests = listOf(a) !== ''
  return listOf(a) === listOf(b) && (hasGuests || bothAreNamed)
}

export const wasReadAt = ({ pve }: Evidence, { urls }: ServerSettings): boolean =>
  urls.map(addressOf).includes(pve.address)

/**
 * Whether stored evidence belongs to this cluster: it was read at the same address, or most of its guests are still
 * here.
 */
export function isEvidenceOf(earlier: Evidence, { api, inventory }: ClusterIdentity): boolean {
  const [before, now] = [guestsIn(seenRows(earlier.pve.guests)), new Set(guestsIn(seenRows(inventory.guests)))]
  return wasReadAt(earlier, api.server) || before.filter((guest) => now.has(guest)).length > before.length / 2
}
