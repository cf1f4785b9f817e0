import type { PruneJob } from '../../model/evidence/pbs.ts'
import { seenRows } from '../../model/part.ts'
import { type Place, reaches } from '../../model/topology.ts'
import { keepTotal } from '../../proxmox/prune.ts'
import type { Site } from './site.ts'

/** The jobs that really prune a namespace. One with no `keep-*` removes nothing. */
export const pruneJobsAt = (site: Site, place: Place): PruneJob[] =>
  seenRows(site.server(place.server)?.pruneJobs).filter(
    (job) => job.enabled && keepTotal(job.keep) > 0 && reaches(job, place),
  )
