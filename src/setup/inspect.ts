import { z } from 'zod'
import { ApiClient } from '../api/client.ts'
import { redactor } from '../api/redact.ts'
import { maybeString, string } from '../collect/api-fields.ts'
import { type ClusterIdentity, isSameCluster } from '../collect/cluster-identity.ts'
import { allOf, fetchRows } from '../collect/fetch.ts'
import { clusterNameOf, collectClusterStatus } from '../collect/pve/cluster.ts'
import { collectGuests } from '../collect/pve/guests.ts'
import { collectJobs } from '../collect/pve/jobs.ts'
import { collectStorages } from '../collect/pve/storages.ts'
import { collectTaskList } from '../collect/pve/tasks.ts'
import { collectNodeClock } from '../collect/zone.ts'
import { normalFingerprint, type ServerSettings } from '../config/servers.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { seen, seenRows } from '../model/part.ts'
import type { BackupTimes } from './hour.ts'

const DEADLINE_MS = 90_000

export interface ClusterNode {
  name: string
  online: boolean
  address: string | null
  fingerprint: string | null
}

export interface Cluster {
  name: string | null
  nodes: ClusterNode[]
  /** Null when the storages cannot be listed. */
  storages: Storage[] | null
}

const NodeCertificate = z.object({ node: string, ssl_fingerprint: maybeString })

export async function withApi<T>(server: ServerSettings, work: (api: ApiClient) => Promise<T>): Promise<T> {
  const api = new ApiClient(server, { deadline: AbortSignal.timeout(DEADLINE_MS), redact: redactor([server.secret]) })
  try {
    return await work(api)
  } finally {
    await api.close()
  }
}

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
      name: clusterNameOf(status),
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

async function readIdentity(api: ApiClient): Promise<ClusterIdentity> {
  return { api, inventory: await allOf({ cluster: collectClusterStatus(api), guests: collectGuests(api) }) }
}

/** Whether a nightly run would take the two blocks for the same cluster. */
export const areOneCluster = (one: ServerSettings, other: ServerSettings): Promise<boolean> =>
  withApi(one, (a) => withApi(other, async (b) => isSameCluster(await readIdentity(a), await readIdentity(b))))
