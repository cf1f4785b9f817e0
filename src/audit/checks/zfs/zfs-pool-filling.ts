import { z } from 'zod'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'

export const zfsPoolFilling = defineCheck('zfs-pool-filling', {
  component: 'zfs',
  topic: 'capacity',
  severities: ['critical', 'warning'],
  details: z.object({ usedPercent: z.number() }),
  run: ({ zfsPools, thresholds }) =>
    zfsPools.flatMap((pool) => {
      const usedPercent = pool.capacityPercent
      const critical = (usedPercent ?? 0) > thresholds.zfsCriticalPercent
      if (usedPercent === null || !(critical || usedPercent >= thresholds.zfsWarningPercent)) return []
      return { ...onPool(pool), severity: critical ? 'critical' : 'warning', details: { usedPercent } }
    }),
  wasRead: listWasRead('zfsPools'),
})
