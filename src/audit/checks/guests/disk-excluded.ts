import { z } from 'zod'
import { isDecision } from '../../../model/report/guest.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

export const diskExcluded = defineCheck('disk-excluded', {
  component: 'pve',
  topic: 'backups',
  severities: ['info'],
  details: z.object({ disks: z.string() }),
  run: ({ guests }) =>
    guests.flatMap((guest) => {
      const disks = guest.disksLeftOut?.filter(isDecision).map(({ key }) => key) ?? []
      return disks.length > 0 ? { ...onGuest(guest), severity: 'info', details: { disks: disks.join(', ') } } : []
    }),
})
