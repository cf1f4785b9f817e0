import { z } from 'zod'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'
import { zfsPoolUnhealthy } from './zfs-pool-unhealthy.ts'

/** Once the spare has resilvered, the pool can be ONLINE again with its faulty disk still in place. */
export const zfsSpareInUse = defineCheck('zfs-spare-in-use', {
  component: 'zfs',
  topic: 'resilience',
  severities: ['warning'],
  details: z.object({ devices: z.string() }),
  run: ({ zfsPools }) =>
    zfsPools.flatMap((pool) => {
      const spares = pool.vdevs?.filter(({ state }) => state === 'INUSE').map(({ name }) => name) ?? []
      return spares.length > 0 ? { ...onPool(pool), severity: 'warning', details: { devices: spares.join(', ') } } : []
    }),
  wasRead: listWasRead('zfsPools'),
  causedBy: [{ check: zfsPoolUnhealthy, when: (finding, cause) => cause.subject === finding.subject }],
})
