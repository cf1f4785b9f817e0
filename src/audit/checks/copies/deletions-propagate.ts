import { uniqueBy } from '../../../model/lists.ts'
import { placeKey } from '../../../model/topology.ts'
import type { Rule } from '../check.ts'

export const deletionsPropagate: Rule = {
  component: 'pbs',
  topic: 'access',
  check: ({ site, reach }) => {
    const exposed = site.syncLinks.filter(
      ({ job, from }) => job.removeVanished && (reach.mayDelete(from) || reach.inheritsDeletions(from)),
    )
    return uniqueBy(exposed, ({ server, job }) => `${server}/${job.id}`).map(({ server, job, from }) => ({
      severity: 'warning',
      subject: `${server}/${job.id}`,
      host: server,
      details: { source: placeKey(from) },
    }))
  },
}
