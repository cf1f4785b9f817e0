import { z } from 'zod'
import type { ClusterStatus } from '../../model/evidence/health.ts'
import { mapPart, type Part, whole } from '../../model/part.ts'
import { maybeFlag, maybeNumber, maybeString, number, optional, string, vmid } from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'

const Version = z.object({ version: string, release: maybeString, repoid: maybeString })
export const collectVersion = (api: Api) => fetchOne(api, '/version', Version)

/** The name is used in the mail subject and on every page, so control characters are removed. */
const printableName = string.transform((name) => name.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, ''))

const StatusRow = z.object({
  type: z.string(),
  name: printableName,
  quorate: maybeFlag,
  version: maybeNumber,
  nodeid: maybeNumber,
  online: maybeFlag,
  level: maybeString,
  ip: maybeString,
})

/** A standalone node has no cluster row. */
export async function collectClusterStatus(api: Api): Promise<Part<ClusterStatus>> {
  return mapPart(await fetchRows(api, '/cluster/status', StatusRow), (rows) => {
    const cluster = rows.find(({ type }) => type === 'cluster')
    return {
      name: cluster?.name ?? null,
      quorate: cluster?.quorate ?? null,
      configVersion: cluster?.version ?? null,
      members: rows
        .filter(({ type }) => type === 'node')
        .map((row) => ({
          name: row.name,
          nodeId: row.nodeid,
          online: row.online ?? false,
          level: row.level,
          address: row.ip,
        })),
    }
  })
}

export const clusterNameOf = (status: Part<ClusterStatus>): string | null =>
  whole(status)?.name ?? whole(status)?.members[0]?.name ?? null

const Votes = z.object({ name: string, quorum_votes: optional(number) }).transform((row) => row.quorum_votes ?? 1)
export const collectVotes = (api: Api) => fetchRows(api, '/cluster/config/nodes', Votes)

export const collectNotBackedUp = (api: Api) =>
  fetchRows(api, '/cluster/backup-info/not-backed-up', z.object({ vmid, type: z.string() }))
