import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'

const STUCK = ['error', 'fence', 'recovery']

export const haServiceError = defineCheck('ha-service-error', {
  component: 'pve',
  topic: 'resilience',
  severities: ['warning'],
  details: z.object({ state: text }),
  run: ({ infrastructure }) =>
    (infrastructure.ha?.services ?? [])
      .filter(({ state }) => STUCK.includes(state ?? ''))
      .map(({ id, node, state }) => ({ severity: 'warning', subject: id, host: node, details: { state } })),
})
