import type { Vdev } from '../../../model/evidence/health.ts'
import { onPool, type Rule } from '../check.ts'

const FAULTY = ['FAULTED', 'UNAVAIL', 'REMOVED', 'OFFLINE', 'DEGRADED']

/** A mirror or a raidz is degraded by the disks below it, so only those are named. */
function faultyDisks(vdevs: Vdev[]): string | null {
  const disks = vdevs.filter(({ depth }, index) => (vdevs[index + 1]?.depth ?? 0) <= depth)
  const faulty = disks.filter(({ state }) => FAULTY.includes(state ?? ''))
  return faulty.map(({ name, state }) => `${name} ${state}`).join(', ') || null
}

export const zfsPoolUnhealthy: Rule = {
  component: 'zfs',
  topic: 'resilience',
  check: ({ zfsPools }) =>
    zfsPools
      .filter(({ health, dataErrors }) => health !== 'ONLINE' || dataErrors)
      .map((pool) => ({
        ...onPool(pool),
        severity: 'critical',
        details: { health: pool.health, count: pool.dataErrors ?? 0, devices: faultyDisks(pool.vdevs ?? []) },
      })),
}
