import { groupBy } from '../../model/lists.ts'
import type { Report } from '../../model/report/index.ts'
import { isAt } from '../site/site.ts'
import { dayStates, markDays, tallyOf } from './calendar.ts'
import type { Auditor, GuestCase } from './case.ts'
import { modeOf, type Plan } from './coverage.ts'

const isOnlySource = (plan: Plan, { working, runs, points }: GuestCase) =>
  working.length === 1 &&
  working[0] === plan &&
  runs.every(({ target }) => target === plan.target) &&
  points.every(({ place }) => !place || isAt(plan.target, place))

export function jobReports(auditor: Auditor, cases: GuestCase[], guests: Report['guests']): Report['jobs'] {
  const { site } = auditor
  const plans = cases.flatMap((guestCase, index) =>
    guestCase.plans.map((plan) => ({
      plan,
      // A guest whose one job made all its backups already has these days in its own row.
      days:
        (isOnlySource(plan, guestCase) ? guests[index]?.calendar : undefined) ??
        markDays(dayStates(auditor, guestCase, plan)),
    })),
  )
  const byJob = groupBy(plans, ({ plan }) => plan.job)
  return site.jobs.map((job) => {
    const { prunes: _prunes, ...settings } = job
    const rows = (byJob.get(job) ?? []).map(({ days }) => days)
    return { ...settings, mode: modeOf(site, job, job.node), tally: tallyOf(rows) }
  })
}
