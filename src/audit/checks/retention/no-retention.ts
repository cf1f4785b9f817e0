import { defineCheck } from '../check.ts'
import { byNamespace, GuestCount } from '../subjects.ts'

export const noRetention = defineCheck('no-retention', {
  component: 'pbs',
  topic: 'retention',
  severities: ['warning'],
  details: GuestCount,
  run: ({ retention, guests }) => {
    // A backup group only grows if a job still writes to it.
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
})
