import { DAY, secondsOf } from '../../../proxmox/time.ts'
import { onPool, type Rule } from '../check.ts'

export const zfsScrubOverdue: Rule = {
  component: 'zfs',
  topic: 'resilience',
  check: ({ zfsPools, thresholds, site }) =>
    zfsPools
      .filter(
        ({ scan, lastScrub }) =>
          scan === 'never' || (lastScrub && site.now - secondsOf(lastScrub) > thresholds.zfsScrubDays * DAY),
      )
      .map((pool) => ({ ...onPool(pool), severity: 'warning', details: { scrubbedAt: pool.lastScrub } })),
}
