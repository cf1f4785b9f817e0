import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { groupBy, maxBy, unique } from '../../../model/lists.ts'
import { dayNumber, isoDate, isoTime, secondsOf } from '../../../proxmox/time.ts'
import { isoOrNull } from '../../inventory/values.ts'
import { defineCheck } from '../check.ts'

export const backupsVanished = defineCheck('backups-vanished', {
  component: 'pbs',
  topic: 'retention',
  severities: ['critical', 'warning'],
  // An intruder may still be deleting backups.
  listedFirst: true,
  details: z.object({
    count: z.number(),
    guests: z.number(),
    vmids: z.string(),
    oldestAt: z.string(),
    newestAt: z.string(),
    noticedAt: z.string(),
    user: text,
    removedAt: text,
    explained: z.enum(['all', 'some']),
    variant: z.literal('ordinary').nullable(),
  }),
  run: ({ vanished, site }) =>
    [...groupBy(vanished, ({ location }) => location)].map(([subject, losses]) => {
      const server = site.evidence.pbs.find(({ name }) => subject.startsWith(`${name}/`))
      const times = losses.flatMap((loss) => loss.times).sort((a, b) => a - b)
      const vmids = unique(losses.map(({ vmid }) => vmid))
      const major = losses.filter(({ minor }) => !minor)
      const removers = losses.flatMap(({ removedBy }) => removedBy ?? [])
      return {
        severity: major.length > 0 ? 'critical' : 'warning',
        component: server ? 'pbs' : 'pve',
        subject,
        host: server?.name ?? null,
        vmids,
        details: {
          count: times.length,
          guests: vmids.length,
          vmids: vmids.join(', '),
          oldestAt: isoTime(times[0] ?? 0),
          newestAt: isoTime(times.at(-1) ?? 0),
          noticedAt: isoTime(Math.max(...losses.map(({ noticedAt }) => noticedAt))),
          user: unique(removers.map(({ user }) => user ?? '?')).join(', ') || null,
          removedAt: isoOrNull(maxBy(removers, ({ time }) => time)?.time),
          explained: removers.length === losses.length ? ('all' as const) : ('some' as const),
          variant: major.some(({ removedBy }) => !removedBy) ? null : ('ordinary' as const),
        },
      }
    }),
  // Accepting one loss must not hide the next, so the waiver of a critical loss gives the day on which it was noticed.
  acceptsWaiver: ({ severity, details }, { noticed }, { site }) => {
    if (noticed === undefined) return severity !== 'critical'
    return noticed === isoDate(dayNumber(secondsOf(details.noticedAt), site.evidence.timeZone))
  },
})
