import { z } from 'zod'
import { ApiClient } from '../api/client.ts'
import { redactor } from '../api/redact.ts'
import { type ClusterIdentity, isSameCluster } from '../collect/cluster-identity.ts'
import { allOf, fetchRows } from '../collect/fetch.ts'
import { collectPermissions, meets, NEEDS } from '../collect/permissions.ts'
import { collectAccess } from '../collect/pve/acl.ts'
import { clusterIdentity, collectClusterStatus } from '../collect/pve/cluster.ts'
import { collectGuests } from '../collect/pve/guests.ts'
import { collectJobs } from '../collect/pve/jobs.ts'
import { collectStorages } from '../collect/pve/storages.ts'
import { collectTaskList } from '../collect/pve/tasks.ts'
import { maybeString, string } from '../collect/wire.ts'
import { collectNodeClock } from '../collect/zone.ts'
import { normalFingerprint, type ServerSettings } from '../config/servers.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { unique } from '../model/lists.ts'
import { type ReadFailure, seen, seenRows } from '../model/part.ts'
import { grantCommands, unbarCommands } from './acl-commands.ts'
import type { BackupTimes } from './hour.ts'

const DEADLINE_MS = 90_000

export interface TokenCheck {
  failure: ReadFailure | null
  /** The commands that grant what the token lacks. */
  grants: string[]
  /** Of the certificates that were trusted. */
  fingerprints: string[]
}

export interface ClusterNode {
  name: string
  online: boolean
  address: string | null
  fingerprint: string | null
}

export interface Cluster {
  name: string | null
  nodes: ClusterNode[]
  /** Null when they cannot be listed. */
  storages: Storage[] | null
}

const NodeCertificate = z.object({ node: string, ssl_fingerprint: maybeString })

async function withApi<T>(server: ServerSettings, work: (api: ApiClient) => Promise<T>): Promise<T> {
  const api = new ApiClient(server, { deadline: AbortSignal.timeout(DEADLINE_MS), redact: redactor([server.secret]) })
  try {
    return await work(api)
  } finally {
    await api.close()
  }
}

export const checkToken = (server: ServerSettings): Promise<TokenCheck> =>
  withApi(server, async (api) => {
    const { permissions, bars } =
      server.product === 'pve'
        ? await collectAccess(api, (_collector, work) => work)
        : { permissions: await collectPermissions(api, 'pbs'), bars: [] }
    const fingerprints = [...api.fingerprints]
    if (permissions.state === 'missing') return { failure: permissions.cause, grants: [], fingerprints }
    const unbarred = Object.entries(permissions.value).filter(([path]) => !bars.some((bar) => bar.path === path))
    const lacking = Object.values(NEEDS[server.product]).filter((need) => !meets(Object.fromEntries(unbarred), need))
    const grants = unique([
      ...lacking.flatMap((need) => grantCommands(server, need)),
      ...bars.flatMap((bar) => unbarCommands(server, bar)),
    ])
    return { failure: null, grants, fingerprints }
  })

export const readCluster = (server: ServerSettings): Promise<Cluster> =>
  withApi(server, async (api) => {
    const { status, certificates, storages } = await allOf({
      status: collectClusterStatus(api),
      certificates: fetchRows(api, '/nodes', NodeCertificate),
      storages: collectStorages(api),
    })
    const fingerprintOf = (name: string) =>
      normalFingerprint(seenRows(certificates).find(({ node }) => node === name)?.ssl_fingerprint ?? '')
    return {
      name: clusterIdentity(status),
      nodes: (seen(status)?.members ?? []).map((member) => ({ ...member, fingerprint: fingerprintOf(member.name) })),
      storages: seen(storages) ?? null,
    }
  })

export const readBackupTimes = (server: ServerSettings, cluster: Cluster, jobsEndpoint: string): Promise<BackupTimes> =>
  withApi(server, async (api) => {
    const online = cluster.nodes.filter((node) => node.online).map(({ name }) => name)
    const { jobs, clock, lists } = await allOf({
      jobs: collectJobs(api, jobsEndpoint),
      clock: online[0] === undefined ? undefined : collectNodeClock(api, online[0]),
      lists: Promise.all(online.map((node) => collectTaskList(api, node))),
    })
    return {
      schedules: seenRows(jobs).flatMap(({ enabled, schedule }) => (enabled && schedule) || []),
      zone: seen(clock)?.zone,
      tasks: lists.flatMap((list) => seen(list)?.backups ?? []),
    }
  })

async function sighting(api: ApiClient): Promise<ClusterIdentity> {
  return { api, inventory: await allOf({ cluster: collectClusterStatus(api), guests: collectGuests(api) }) }
}

/** As a run will judge it. */
export const areOneCluster = (one: ServerSettings, other: ServerSettings): Promise<boolean> =>
  withApi(one, (a) => withApi(other, async (b) => isSameCluster(await sighting(a), await sighting(b))))
