import { z } from 'zod'
import { defineCheck } from '../check.ts'
import { byNamespace } from '../subjects.ts'

export const pruneNotApplied = defineCheck('prune-not-applied', {
  component: 'pbs',
  topic: 'retention',
  severities: ['warning'],
  details: z.object({ count: z.number() }),
  run: ({ retention }) =>
    byNamespace(retention.filter(({ unpruned }) => unpruned)).map(({ rows, ...where }) => ({
      ...where,
      severity: 'warning',
      details: { count: rows.reduce((sum, { unpruned }) => sum + (unpruned ?? 0), 0) },
    })),
})
