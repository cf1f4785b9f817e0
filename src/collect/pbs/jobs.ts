import { z } from 'zod'
import { normalFingerprint } from '../../config/servers.ts'
import type { PbsJob, PruneJob, SyncJob } from '../../model/evidence/pbs.ts'
import type { Part } from '../../model/part.ts'
import { DEFAULT_PORTS } from '../../proxmox/ports.ts'
import { keepFrom } from '../../proxmox/prune.ts'
import { parsePbsUpid } from '../../proxmox/upid.ts'
import { type Api, fetchRows } from '../fetch.ts'
import { flag, maybeFlag, maybeString, maybeTime, number, optional, optionalString, string } from '../wire.ts'

export const StateFields = z.looseObject({
  schedule: maybeString,
  'next-run': maybeTime,
  'last-run-upid': maybeString,
  'last-run-state': maybeString,
  'last-run-endtime': maybeTime,
})

export const stateOf = (row: z.infer<typeof StateFields>) => ({
  schedule: row.schedule,
  nextRun: row['next-run'],
  lastStart: parsePbsUpid(row['last-run-upid'] ?? '')?.start ?? null,
  lastEnd: row['last-run-endtime'],
  lastState: row['last-run-state']?.slice(0, 300) ?? null,
})

const JobFields = StateFields.extend({
  id: string,
  store: string,
  ns: optionalString,
  'max-depth': optional(number),
  disable: optional(flag),
  'group-filter': optional(z.array(z.string())),
})

const jobOf = (row: z.infer<typeof JobFields>): PbsJob => ({
  id: row.id,
  enabled: !row.disable,
  store: row.store,
  namespace: row.ns ?? '',
  maxDepth: row['max-depth'],
  groupFilter: row['group-filter'] ?? [],
  ...stateOf(row),
})

const Job = JobFields.transform(jobOf)
const Prune = JobFields.transform((row): PruneJob => ({ ...jobOf(row), keep: keepFrom(Object.entries(row)) }))
const Sync = JobFields.extend({
  remote: optionalString,
  'remote-store': string,
  'remote-ns': optionalString,
  'sync-direction': optional(z.enum(['pull', 'push'])),
  'remove-vanished': maybeFlag,
  'verified-only': maybeFlag,
  'encrypted-only': maybeFlag,
}).transform(
  (row): SyncJob => ({
    ...jobOf(row),
    direction: row['sync-direction'] ?? 'pull',
    remote: row.remote,
    remoteStore: row['remote-store'],
    remoteNamespace: row['remote-ns'] ?? '',
    removeVanished: row['remove-vanished'] ?? false,
    verifiedOnly: row['verified-only'] ?? false,
    encryptedOnly: row['encrypted-only'] ?? false,
  }),
)

export const collectPruneJobs = (api: Api) => fetchRows(api, '/admin/prune', Prune)
export const collectVerifyJobs = (api: Api) => fetchRows(api, '/admin/verify', Job)
export const collectTapeJobs = (api: Api) => fetchRows(api, '/tape/backup', Job)

/** Push jobs are hidden unless asked for. Servers from before they existed refuse the parameter. */
export async function collectSyncJobs(api: Api): Promise<Part<SyncJob[]>> {
  const jobs = await fetchRows(api, '/admin/sync', Sync, { 'sync-direction': 'all' })
  return jobs.state === 'missing' && jobs.cause.status === 400 ? fetchRows(api, '/admin/sync', Sync) : jobs
}

const Remote = z
  .object({ name: string, host: string, port: optional(number), fingerprint: maybeString })
  .transform((row) => ({
    ...row,
    port: row.port ?? DEFAULT_PORTS.pbs,
    fingerprint: normalFingerprint(row.fingerprint ?? ''),
  }))

export const collectRemotes = (api: Api) => fetchRows(api, '/config/remote', Remote)
