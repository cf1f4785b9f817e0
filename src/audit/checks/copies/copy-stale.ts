import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { groupBy, unique } from '../../../model/lists.ts'
import { isoTime } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'
import { pbsJobFailed } from '../pbs/pbs-job-failed.ts'
import { pbsJobOverdue } from '../pbs/pbs-job-overdue.ts'

export const copyStale = defineCheck('copy-stale', {
  component: 'pbs',
  topic: 'copies',
  severities: ['warning'],
  dependsOnClock: true,
  details: z.object({
    location: z.string(),
    count: z.number(),
    oldestAt: text,
    variant: z.literal('empty').nullable(),
  }),
  run: ({ cases }) => {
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
          variant: times.length > 0 ? null : ('empty' as const),
        },
      }
    })
  },
  causedBy: [
    { check: pbsJobFailed, when: (finding, cause) => cause.subject === finding.subject },
    { check: pbsJobOverdue, when: (finding, cause) => cause.subject === finding.subject },
  ],
})
