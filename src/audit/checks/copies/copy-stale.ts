import { groupBy, unique } from '../../../model/lists.ts'
import { isoTime } from '../../../proxmox/time.ts'
import type { Rule } from '../check.ts'

export const copyStale: Rule = {
  component: 'pbs',
  topic: 'copies',
  check: ({ cases }) => {
    const stale = cases.flatMap(({ guest: { vmid }, copies, emptySyncs }) => [
      ...copies.flatMap(({ behind: link, newest: { target, time } }) =>
        link ? { vmid, link, location: target.location, time } : [],
      ),
      ...emptySyncs.map((link) => ({ vmid, link, location: `${link.to?.server}/${link.to?.store}`, time: null })),
    ])
    return [...groupBy(stale, ({ link }) => `${link.server}/${link.job.id}`)].map(([subject, alike]) => {
      const [vmids, times] = [unique(alike.map(({ vmid }) => vmid)), alike.flatMap(({ time }) => time ?? [])]
      return {
        severity: 'warning',
        subject,
        host: alike[0].link.server,
        vmids,
        details: {
          location: alike[0].location,
          count: vmids.length,
          oldestAt: times.length > 0 ? isoTime(Math.min(...times)) : null,
          variant: times.length > 0 ? null : 'empty',
        },
      }
    })
  },
}
