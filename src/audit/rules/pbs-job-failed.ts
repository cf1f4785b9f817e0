import { seen, seenRows } from '../../model/part.ts'
import type { PbsJobReport } from '../../model/report/pbs.ts'
import type { Site } from '../site/site.ts'
import { onPbsJob, type Rule } from './rule.ts'

const FOUND_NOBODY = /connect|timed? ?out|no route|unreachable|not mounted|maintenance|unavailable/i

/** A sync's warnings are snapshots that it skipped. A collection's may be missing chunks, unless its log says otherwise. */
function warnsOfHarm(site: Site, { kind, server, datastore }: PbsJobReport): boolean {
  if (kind !== 'gc') return kind.startsWith('sync')
  const gc = seen(seenRows(site.server(server)?.datastores).find(({ name }) => name === datastore)?.gc)
  return gc?.missingChunks?.state !== 'read'
}

export const pbsJobFailed: Rule = {
  component: 'pbs',
  topic: null,
  check: ({ pbsJobs, site }) =>
    pbsJobs
      .filter(
        (job) => job.enabled && (job.result === 'failure' || (job.result === 'warning' && warnsOfHarm(site, job))),
      )
      .filter(({ away, error }) => !(away && FOUND_NOBODY.test(error ?? '')))
      .map((job) => ({ ...onPbsJob(job), severity: 'warning', details: { kind: job.kind, error: job.error } })),
}
