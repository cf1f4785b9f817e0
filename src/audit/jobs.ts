import { groupBy } from '../model/lists.ts'
import type { Report } from '../model/report.ts'
import { dayStates, markDays, tallyOf } from './calendar.ts'
import type { Auditor, GuestCase } from './case.ts'
import { modeOf } from './coverage.ts'

export function jobReports(auditor: Auditor, cases: GuestCase[]): Report['jobs'] {
  const { site } = auditor
  const plans = cases.flatMap((guestCase) => guestCase.plans.map((plan) => ({ guestCase, plan })))
  const byJob = groupBy(plans, ({ plan }) => plan.job)
  return site.jobs.map((job) => {
    const { prunes: _prunes, ...settings } = job
    const rows = (byJob.get(job) ?? []).map(({ guestCase, plan }) => markDays(dayStates(auditor, guestCase, plan)))
    return { ...settings, mode: modeOf(site, job, job.node), tally: tallyOf(rows) }
  })
}
