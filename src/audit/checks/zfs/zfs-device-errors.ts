import { z } from 'zod'
import { nameIn } from '../../../model/report/items.ts'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'
import { zfsPoolUnhealthy } from './zfs-pool-unhealthy.ts'

export const zfsDeviceErrors = defineCheck('zfs-device-errors', {
  component: 'zfs',
  topic: 'resilience',
  severities: ['warning'],
  details: z.object({ devices: z.string() }),
  run: ({ zfsPools }) =>
    zfsPools.flatMap((pool) => {
      const devices =
        pool.vdevs?.filter(({ read, write, checksum }) => read || write || checksum).map(({ name }) => name) ?? []
      return devices.length > 0
        ? { ...onPool(pool), severity: 'warning', details: { devices: devices.join(', ') } }
        : []
    }),
  wasRead: listWasRead('zfsPools'),
  commands: (finding) => [step(finding.host, 'zpool', 'scrub', nameIn(finding))],
  causedBy: [{ check: zfsPoolUnhealthy, when: (finding, cause) => cause.subject === finding.subject }],
})
