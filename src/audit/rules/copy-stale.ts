import { groupBy } from '../../model/lists.ts'
import { isoTime } from '../../proxmox/time.ts'
import type { Rule } from './rule.ts'

export const copyStale: Rule = {
  component: 'pbs',
  topic: 'copies',
  check: ({ cases }) => {
    const stale = cases.flatMap(({ guest, copies }) =>
      copies.flatMap(({ behind, newest }) => (behind ? { vmid: guest.vmid, link: behind, newest } : [])),
    )
    return [...groupBy(stale, ({ link }) => `${link.server}/${link.job.id}`)].map(([subject, alike]) => ({
      severity: 'warning',
      subject,
      host: alike[0].link.server,
      vmids: alike.map(({ vmid }) => vmid),
      details: {
        location: alike[0].newest.target.location,
        count: alike.length,
        oldestAt: isoTime(Math.min(...alike.map(({ newest }) => newest.time))),
      },
    }))
  },
}
