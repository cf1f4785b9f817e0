import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { nameIn } from '../../../model/report/items.ts'
import { DAY, secondsOf } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'

export const zfsScrubOverdue = defineCheck('zfs-scrub-overdue', {
  component: 'zfs',
  topic: 'resilience',
  severities: ['warning'],
  dependsOnClock: true,
  details: z.object({ scrubbedAt: text }),
  run: ({ zfsPools, thresholds, site }) =>
    zfsPools
      .filter(
        ({ scan, lastScrub }) =>
          scan === 'never' || (lastScrub && site.now - secondsOf(lastScrub) > thresholds.zfsScrubDays * DAY),
      )
      .map((pool) => ({ ...onPool(pool), severity: 'warning', details: { scrubbedAt: pool.lastScrub } })),
  wasRead: listWasRead('zfsPools'),
  commands: (finding) => [step(finding.host, 'zpool', 'scrub', nameIn(finding))],
})
