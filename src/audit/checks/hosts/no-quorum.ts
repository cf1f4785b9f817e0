import { z } from 'zod'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'

export const noQuorum = defineCheck('no-quorum', {
  component: 'pve',
  topic: 'resilience',
  severities: ['critical'],
  details: z.object({}),
  run: ({ infrastructure: { cluster } }) =>
    cluster?.quorate === false ? [{ severity: 'critical', subject: cluster.name, details: {} }] : [],
  commands: () => [step(null, 'pvecm', 'status')],
})
