import { onPool, type Rule } from '../check.ts'

export const zfsPoolFilling: Rule = {
  component: 'zfs',
  topic: 'capacity',
  check: ({ zfsPools, thresholds }) =>
    zfsPools.flatMap((pool) => {
      const usedPercent = pool.capacityPercent
      const critical = (usedPercent ?? 0) > thresholds.zfsCriticalPercent
      if (usedPercent === null || !(critical || usedPercent >= thresholds.zfsWarningPercent)) return []
      return { ...onPool(pool), severity: critical ? 'critical' : 'warning', details: { usedPercent } }
    }),
}
