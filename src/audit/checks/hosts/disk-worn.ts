import { z } from 'zod'
import { amount } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'
import { onDisk } from '../subjects.ts'

export const diskWorn = defineCheck('disk-worn', {
  component: 'pve',
  topic: 'resilience',
  severities: ['warning'],
  messageGivesCause: true,
  details: z.object({ lifePercent: amount }),
  run: ({ infrastructure, hosts, thresholds }) =>
    infrastructure.disks
      .filter(({ lifePercent }) => lifePercent !== null && lifePercent < thresholds.diskLifePercent)
      .map((disk) => ({ ...onDisk(disk, hosts), severity: 'warning', details: { lifePercent: disk.lifePercent } })),
  wasRead: listWasRead('disks'),
})
