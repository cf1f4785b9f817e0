import type { JudgedGuest } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import { isoDate } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { calendarDays, tallyOf } from './calendar.ts'
import { caseOf, type GuestCase } from './case.ts'
import { jobReports } from './jobs.ts'
import { guestReporter } from './report.ts'

/** Every guest with its verdict, and the results of the backup jobs over all guests. */
export interface Guests extends Pick<Report, 'jobs' | 'calendar'> {
  cases: GuestCase[]
  reports: Map<GuestCase, JudgedGuest>
}

export function guestsOf(inventory: Inventory): Guests {
  const { site } = inventory
  const cases = site.guests.map((guest) => caseOf(inventory, guest))
  const reportOf = guestReporter(inventory)
  const reports = new Map(cases.map((guestCase) => [guestCase, reportOf(guestCase)]))
  const plans = [...reports.values()].flatMap((report) => report.plans)
  return {
    cases,
    reports,
    jobs: jobReports(site, plans),
    calendar: { days: calendarDays(site).map(isoDate), tally: tallyOf(plans.map(({ calendar }) => calendar)) },
  }
}
