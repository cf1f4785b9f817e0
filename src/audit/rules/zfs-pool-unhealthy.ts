import { onPool, type Rule } from './rule.ts'

export const zfsPoolUnhealthy: Rule = {
  component: 'zfs',
  topic: 'resilience',
  check: ({ zfsPools }) =>
    zfsPools
      .filter(({ health, dataErrors }) => health !== 'ONLINE' || dataErrors)
      .map((pool) => ({
        ...onPool(pool),
        severity: 'critical',
        details: { health: pool.health, count: pool.dataErrors ?? 0 },
      })),
}
