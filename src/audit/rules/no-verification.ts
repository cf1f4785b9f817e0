import { seenRows, whole } from '../../model/part.ts'
import { placeKey, reaches } from '../../model/topology.ts'
import type { Rule } from './rule.ts'

export const noVerification: Rule = {
  component: 'pbs',
  topic: 'integrity',
  check: ({ site }) => {
    const copies = site.syncLinks.flatMap(({ to }) => (to ? [site.listing(to)] : []))
    return [...new Set([...site.declared, ...copies])].flatMap((listing) => {
      const { place, groups } = listing
      const server = site.server(place.server)
      const store = seenRows(server?.datastores).find(({ name }) => name === place.store)
      const scheduled = whole(server?.verifyJobs)?.some((job) => job.schedule !== null && reaches(job, place))
      // `verify-new` checks uploads and pushes, not what a sync job pulls.
      const onUpload = store?.verifyNew && site.linksInto(place).every(({ job }) => job.direction === 'push')
      if (!store || groups.size === 0 || scheduled !== false || onUpload) return []
      return { severity: 'warning', subject: placeKey(place), host: place.server }
    })
  },
}
