import type { PruneJob } from '../../model/evidence/pbs.ts'
import { placeKey } from '../../model/topology.ts'
import { pruneRemoves } from '../../proxmox/prune.ts'
import { DAY } from '../../proxmox/time.ts'
import { pruneJobsAt } from '../backup-servers/retention.ts'
import type { Rule } from './rule.ts'

const TWENTY_YEARS_OF_NIGHTS = 7305

const isBroader = (job: PruneJob, other: PruneJob) =>
  job.namespace.length < other.namespace.length ||
  (job.namespace === other.namespace && (job.maxDepth ?? 8) >= (other.maxDepth ?? 8))

/** Whether, of a backup made every night, one job removes any that the other would keep. */
function undercuts(job: PruneJob, other: PruneJob, now: number): boolean {
  const nightly = Array.from({ length: TWENTY_YEARS_OF_NIGHTS }, (_, night) => ({ time: now - night * DAY }))
  const removedAnyway = new Set(pruneRemoves(nightly, other.keep, 'UTC'))
  return pruneRemoves(nightly, job.keep, 'UTC').some((snapshot) => !removedAnyway.has(snapshot))
}

export const overlappingPruneJobs: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ site }) =>
    site.declared.flatMap(({ place }) => {
      const jobs = pruneJobsAt(site, place)
      return jobs.flatMap((narrow) => {
        const broad = jobs.find((job) => job !== narrow && isBroader(job, narrow) && undercuts(job, narrow, site.now))
        return broad
          ? {
              severity: 'warning',
              subject: placeKey(place),
              host: place.server,
              details: { broad: broad.id, narrow: narrow.id },
            }
          : []
      })
    }),
}
