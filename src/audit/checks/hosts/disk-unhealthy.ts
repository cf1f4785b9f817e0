import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'
import { onDisk } from '../subjects.ts'

export const diskUnhealthy = defineCheck('disk-unhealthy', {
  component: 'pve',
  topic: 'resilience',
  severities: ['critical'],
  details: z.object({ model: text, serial: text }),
  run: ({ infrastructure, hosts }) =>
    infrastructure.disks
      .filter(({ healthy }) => healthy === false)
      .map((disk) => ({
        ...onDisk(disk, hosts),
        severity: 'critical',
        details: { model: disk.model, serial: disk.serial },
      })),
  wasRead: listWasRead('disks'),
})
