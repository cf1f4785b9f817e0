import { z } from 'zod'
import { uniqueBy } from '../../../model/lists.ts'
import { placeKey } from '../../../model/topology.ts'
import { defineCheck } from '../check.ts'

export const deletionsPropagate = defineCheck('deletions-propagate', {
  component: 'pbs',
  topic: 'access',
  severities: ['warning'],
  details: z.object({ source: z.string() }),
  run: ({ site, deletionRights }) => {
    const exposed = site.syncLinks.filter(
      ({ job, from }) =>
        job.removeVanished && (deletionRights.mayDelete(from) || deletionRights.inheritsDeletions(from)),
    )
    return uniqueBy(exposed, ({ server, job }) => `${server}/${job.id}`).map(({ server, job, from }) => ({
      severity: 'warning',
      subject: `${server}/${job.id}`,
      host: server,
      details: { source: placeKey(from) },
    }))
  },
})
