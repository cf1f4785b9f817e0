import { z } from 'zod'
import { normalFingerprint } from '../../config/servers.ts'
import type { PbsJob, PruneJob, SyncJob, VerifyJob } from '../../model/evidence/pbs.ts'
import { type Part, seenRows } from '../../model/part.ts'
import { DEFAULT_PORTS } from '../../proxmox/ports.ts'
import { keepFrom } from '../../proxmox/prune.ts'
import { parsePbsUpid } from '../../proxmox/upid.ts'
import {
  flag,
  maybeFlag,
  maybeNumber,
  maybeString,
  maybeTime,
  number,
  optional,
  optionalString,
  string,
} from '../api-fields.ts'
import { type Api, extendRows, fetchRows } from '../fetch.ts'
import { collectLogLines } from './tasks.ts'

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
const Verify = JobFields.extend({ 'ignore-verified': maybeFlag, 'outdated-after': maybeNumber }).transform(
  (row): VerifyJob => ({ ...jobOf(row), rechecks: row['ignore-verified'] === false || row['outdated-after'] !== null }),
)
const Prune = JobFields.transform((row) => ({
  ...jobOf(row),
  keep: keepFrom(Object.entries(row)),
  upid: row['last-run-upid'],
}))
const Sync = JobFields.extend({
  remote: optionalString,
  'remote-store': string,
  'remote-ns': optionalString,
  'sync-direction': optional(z.enum(['pull', 'push'])),
  'remove-vanished': maybeFlag,
  'verified-only': maybeFlag,
  'encrypted-only': maybeFlag,
}).transform((row) => ({
  ...jobOf(row),
  upid: row['last-run-upid'],
  direction: row['sync-direction'] ?? 'pull',
  remote: row.remote,
  remoteStore: row['remote-store'],
  remoteNamespace: row['remote-ns'] ?? '',
  removeVanished: row['remove-vanished'] ?? false,
  verifiedOnly: row['verified-only'] ?? false,
  encryptedOnly: row['encrypted-only'] ?? false,
}))

/** A prune task logs its retention in its first lines. */
const OPENING_LINES = 10
const SYNC_LOG_LINES = 20_000
const HARMLESS_WARNING = /Kept \d+ protected snapshots of /

/**
 * Also reads the retention of each job's last run from its log, because the job may have been edited since. If the log
 * is gone, the audit relies on earlier reports.
 */
export async function collectPruneJobs(api: Api): Promise<Part<PruneJob[]>> {
  return extendRows(await fetchRows(api, '/admin/prune', Prune), async ({ upid, ...job }) => {
    const lines = upid && job.enabled ? seenRows(await collectLogLines(api, upid, OPENING_LINES)) : []
    if (lines.some((line) => /no prune selection/i.test(line))) return { ...job, ranWith: {} }
    const options = lines.find((line) => line.includes('retention options:'))?.matchAll(/--(keep-\w+) (\d+)/g)
    return options ? { ...job, ranWith: keepFrom([...options].map(([, name = '', count]) => [name, count])) } : job
  })
}

/** With "Remove vanished", a push warns of each protected snapshot that it leaves in place, though it copied everything. */
async function hasOnlyHarmlessWarnings(api: Api, upid: string, state: string | null): Promise<boolean> {
  const warnings = Number(/^WARNINGS: (\d+)$/.exec(state ?? '')?.[1])
  const lines = warnings > 0 ? seenRows(await collectLogLines(api, upid, SYNC_LOG_LINES)) : []
  return lines.filter((line) => HARMLESS_WARNING.test(line)).length >= warnings
}

export const collectVerifyJobs = (api: Api) => fetchRows(api, '/admin/verify', Verify)
export const collectTapeJobs = (api: Api) => fetchRows(api, '/tape/backup', Job)

/** Push jobs are hidden unless asked for. Servers from before they existed refuse the parameter. */
export async function collectSyncJobs(api: Api): Promise<Part<SyncJob[]>> {
  const all = await fetchRows(api, '/admin/sync', Sync, { 'sync-direction': 'all' })
  const jobs = all.state === 'missing' && all.cause.status === 400 ? await fetchRows(api, '/admin/sync', Sync) : all
  return extendRows(jobs, async ({ upid, ...job }): Promise<SyncJob> => {
    const isHarmless =
      job.direction === 'push' && upid !== null && (await hasOnlyHarmlessWarnings(api, upid, job.lastState))
    return isHarmless ? { ...job, harmlessWarnings: true } : job
  })
}

const Remote = z
  .object({ name: string, host: string, port: optional(number), fingerprint: maybeString })
  .transform((row) => ({
    ...row,
    port: row.port ?? DEFAULT_PORTS.pbs,
    fingerprint: normalFingerprint(row.fingerprint ?? ''),
  }))

export const collectRemotes = (api: Api) => fetchRows(api, '/config/remote', Remote)
