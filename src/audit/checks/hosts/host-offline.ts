import { z } from 'zod'
import { defineCheck } from '../check.ts'

export const hostOffline = defineCheck('host-offline', {
  component: 'pve',
  topic: 'resilience',
  severities: ['critical'],
  details: z.object({ variant: z.literal('pbs').nullable() }),
  run: ({ hosts }) =>
    hosts
      .filter(({ online, away }) => online === false && !away)
      .map(({ name, kind }) => ({
        severity: 'critical',
        component: kind,
        subject: name,
        host: name,
        details: { variant: kind === 'pbs' ? kind : null },
      })),
})
