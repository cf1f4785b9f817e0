import { groupBy } from '../../model/lists.ts'
import type { JudgedGuest } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { Site } from '../inventory/site.ts'
import { tallyOf } from './calendar.ts'
import { modeOf } from './coverage.ts'

export function jobReports(site: Site, plans: JudgedGuest['plans']): Report['jobs'] {
  const byJob = groupBy(plans, ({ job }) => job)
  return site.jobs.map((job) => {
    const {
      prunes: _prunes,
      hook: _hook,
      options: _options,
      protects: _protects,
      comment = null,
      excludePaths = null,
      ...settings
    } = job
    const rows = (byJob.get(job.id) ?? []).map(({ calendar }) => calendar)
    return { ...settings, comment, excludePaths, mode: modeOf(site, job, job.node), tally: tallyOf(rows) }
  })
}
