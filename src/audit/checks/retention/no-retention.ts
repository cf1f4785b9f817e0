import { byNamespace, type Rule } from '../check.ts'

export const noRetention: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ retention, guests }) => {
    // A group that no job adds to does not grow.
    const plans = new Map(guests.map(({ vmid, plans }) => [vmid, plans]))
    const growing = retention.filter(
      (row) =>
        row.inInventory &&
        plans.get(row.vmid)?.some(({ server, namespace }) => server === row.server && namespace === row.namespace),
    )
    return byNamespace(growing.filter(({ expectedFrom }) => expectedFrom === 'none')).map(({ rows, ...where }) => ({
      ...where,
      severity: 'warning',
      details: { count: rows.length },
    }))
  },
}
