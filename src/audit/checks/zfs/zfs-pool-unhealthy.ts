import { z } from 'zod'
import type { Vdev } from '../../../model/evidence/health.ts'
import { text } from '../../../model/fields.ts'
import { nameIn } from '../../../model/report/items.ts'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'

const FAULTY = ['FAULTED', 'UNAVAIL', 'REMOVED', 'OFFLINE', 'DEGRADED']

/** Names only the disks: a mirror or a raidz is degraded because of the disks in it. */
function faultyDisks(vdevs: Vdev[]): string | null {
  const disks = vdevs.filter(({ depth }, index) => (vdevs[index + 1]?.depth ?? 0) <= depth)
  const faulty = disks.filter(({ state }) => FAULTY.includes(state ?? ''))
  return faulty.map(({ name, state }) => `${name} ${state}`).join(', ') || null
}

export const zfsPoolUnhealthy = defineCheck('zfs-pool-unhealthy', {
  component: 'zfs',
  topic: 'resilience',
  severities: ['critical'],
  details: z.object({ health: z.string(), count: z.number(), devices: text }),
  run: ({ zfsPools }) =>
    zfsPools
      .filter(({ health, dataErrors }) => health !== 'ONLINE' || dataErrors)
      .map((pool) => ({
        ...onPool(pool),
        severity: 'critical',
        details: { health: pool.health, count: pool.dataErrors ?? 0, devices: faultyDisks(pool.vdevs ?? []) },
      })),
  wasRead: listWasRead('zfsPools'),
  commands: (finding) => [step(finding.host, 'zpool', 'status', '-v', nameIn(finding))],
})
