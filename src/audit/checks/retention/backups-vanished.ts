import { groupBy, maxBy, unique } from '../../../model/lists.ts'
import { isoTime } from '../../../proxmox/time.ts'
import { isoOrNull } from '../../inventory/values.ts'
import type { Rule } from '../check.ts'

export const backupsVanished: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ vanished, site }) =>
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
          explained: removers.length === losses.length ? 'all' : 'some',
          variant: major.some(({ removedBy }) => !removedBy) ? null : 'ordinary',
        },
      }
    }),
}
