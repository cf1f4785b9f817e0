import type { PruneJob } from '../../../model/evidence/pbs.ts'
import { placeKey } from '../../../model/topology.ts'
import { undercuts } from '../../../proxmox/prune.ts'
import { pruneJobsAt } from '../../inventory/prune-jobs.ts'
import type { Rule } from '../check.ts'

const isBroader = (job: PruneJob, other: PruneJob) =>
  job.namespace.length < other.namespace.length ||
  (job.namespace === other.namespace && (job.maxDepth ?? 8) >= (other.maxDepth ?? 8))

export const overlappingPruneJobs: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ site }) =>
    site.declared.flatMap(({ place }) => {
      const jobs = pruneJobsAt(site, place)
      return jobs.flatMap((narrow) => {
        const broad = jobs.find((job) => job !== narrow && isBroader(job, narrow) && undercuts(job.keep, narrow.keep))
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
