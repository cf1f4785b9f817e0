import { z } from 'zod'
import type { PruneJob } from '../../../model/evidence/pbs.ts'
import { placeKey } from '../../../model/topology.ts'
import { removesMoreThan } from '../../../proxmox/prune.ts'
import { pruneJobsAt } from '../../inventory/prune-jobs.ts'
import { defineCheck } from '../check.ts'

/** A job with no depth limit reaches deeper than any namespace can be nested. */
const MAX_NAMESPACE_DEPTH = 8

const isBroader = (job: PruneJob, other: PruneJob) =>
  job.namespace.length < other.namespace.length ||
  (job.namespace === other.namespace &&
    (job.maxDepth ?? MAX_NAMESPACE_DEPTH) >= (other.maxDepth ?? MAX_NAMESPACE_DEPTH))

export const overlappingPruneJobs = defineCheck('overlapping-prune-jobs', {
  component: 'pbs',
  topic: 'retention',
  severities: ['warning'],
  details: z.object({ broad: z.string(), narrow: z.string() }),
  run: ({ site }) =>
    site.declared.flatMap(({ place }) => {
      const jobs = pruneJobsAt(site, place)
      return jobs.flatMap((narrow) => {
        const broad = jobs.find(
          (job) => job !== narrow && isBroader(job, narrow) && removesMoreThan(job.keep, narrow.keep),
        )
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
})
