import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { seen, seenRows } from '../../../model/part.ts'
import type { PbsJobReport } from '../../../model/report/pbs.ts'
import { isUnavailableError } from '../../inventory/presence.ts'
import type { Site } from '../../inventory/site.ts'
import { defineCheck } from '../check.ts'
import { corruptChunks } from '../integrity/corrupt-chunks.ts'
import { onPbsJob, PBS_JOB_TOPICS } from '../subjects.ts'

/**
 * Whether a job's warnings may matter. A sync may have skipped snapshots and a garbage collection may have found chunks
 * missing, unless the log shows otherwise.
 */
function warnsOfHarm(site: Site, { kind, id, server, datastore }: PbsJobReport): boolean {
  if (kind.startsWith('sync'))
    return !seenRows(site.server(server)?.syncJobs).find((job) => job.id === id)?.harmlessWarnings
  if (kind !== 'gc') return false
  const gc = seen(seenRows(site.server(server)?.datastores).find(({ name }) => name === datastore)?.gc)
  return gc?.missingChunks?.state !== 'read'
}

export const pbsJobFailed = defineCheck('pbs-job-failed', {
  component: 'pbs',
  topic: null,
  severities: ['warning'],
  topics: PBS_JOB_TOPICS,
  messageGivesCause: true,
  details: z.object({ kind: z.string(), error: text, variant: z.literal('warnings').nullable() }),
  run: ({ pbsJobs, site }) =>
    pbsJobs
      .filter(
        (job) => job.enabled && (job.result === 'failure' || (job.result === 'warning' && warnsOfHarm(site, job))),
      )
      .filter(({ away, ranWhileAway, error }) => !ranWhileAway && !(away && isUnavailableError(error)))
      .map((job) => ({
        ...onPbsJob(job),
        severity: 'warning',
        details: { kind: job.kind, error: job.error, variant: job.result === 'warning' ? ('warnings' as const) : null },
      })),
  causedBy: [
    {
      check: corruptChunks,
      when: ({ host, details }, cause) => cause.host === host && /verification failed/.test(details.error ?? ''),
    },
  ],
})
