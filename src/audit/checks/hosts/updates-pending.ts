import { z } from 'zod'
import { defineCheck } from '../check.ts'

export const updatesPending = defineCheck('updates-pending', {
  component: 'pve',
  topic: null,
  severities: ['info'],
  messageGivesCause: true,
  details: z.object({ count: z.number() }),
  run: ({ hosts }) =>
    hosts.flatMap(({ name, kind, pendingUpdates }) =>
      pendingUpdates?.length
        ? { severity: 'info', component: kind, subject: name, host: name, details: { count: pendingUpdates.length } }
        : [],
    ),
})
