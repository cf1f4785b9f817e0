import { z } from 'zod'
import { defineCheck } from '../check.ts'

export const tlsNotVerified = defineCheck('tls-not-verified', {
  component: 'report',
  topic: null,
  severities: ['info'],
  scope: 'settings',
  details: z.object({}),
  run: ({ sources }) =>
    sources.filter(({ tls }) => tls === 'off').map(({ name }) => ({ severity: 'info', subject: name, details: {} })),
})
