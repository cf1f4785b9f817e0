import { z } from 'zod'
import { addressOf, type ServerSettings } from '../config/servers.ts'
import type { Evidence } from '../model/evidence/index.ts'
import { seen, seenRows } from '../model/part.ts'
import { fetchRows, type ServerApi } from './fetch.ts'
import { clusterIdentity } from './pve/cluster.ts'
import type { GuestList } from './pve/index.ts'
import { maybeString } from './wire.ts'

/** A cluster, as one block or one address shows it. */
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

/** Names prove little: many a standalone node is called `pve`, and has the same private address as the next. */
export async function isSameCluster(a: ClusterIdentity, b: ClusterIdentity): Promise<boolean> {
  const [nameA, nameB] = [clusterIdentity(a.inventory.cluster), clusterIdentity(b.inventory.cluster)]
  if (nameA !== null && nameB !== null && (nameA !== nameB || membersOf(a) !== membersOf(b))) return false
  const certificatesOf = async ({ api }: ClusterIdentity) => seenRows(await fetchRows(api, '/nodes', NodeCertificate))
  const [ofA, ofB] = await Promise.all([certificatesOf(a), certificatesOf(b)])
  if (ofA.length > 0 && ofB.length > 0) return ofA.some((fingerprint) => ofB.includes(fingerprint))
  const listOf = ({ inventory }: ClusterIdentity) => guestsIn(seenRows(inventory.guests)).sort().join()
  return listOf(a) === listOf(b) && (listOf(a) !== '' || (nameA !== null && nameB !== null))
}

export const wasReadAt = ({ pve }: Evidence, { urls }: ServerSettings): boolean =>
  urls.map(addressOf).includes(pve.address)

/** Whether stored evidence of the same name is this cluster's: it came from its address, or most of its guests are still here. */
export function isEarlierSelf(earlier: Evidence, { api, inventory }: ClusterIdentity): boolean {
  const [before, now] = [guestsIn(seenRows(earlier.pve.guests)), new Set(guestsIn(seenRows(inventory.guests)))]
  return wasReadAt(earlier, api.server) || before.filter((guest) => now.has(guest)).length > before.length / 2
}
