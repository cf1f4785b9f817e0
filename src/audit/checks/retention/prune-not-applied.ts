import { byNamespace, type Rule } from '../check.ts'

export const pruneNotApplied: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ retention }) =>
    byNamespace(retention.filter(({ unpruned }) => unpruned)).map(({ rows, ...where }) => ({
      ...where,
      severity: 'warning',
      details: { count: rows.reduce((sum, { unpruned }) => sum + (unpruned ?? 0), 0) },
    })),
}
