import type { GuestReport } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Guests } from '../guest/index.ts'
import type { Inventory } from '../inventory/index.ts'
import { criteriaMet, SurvivalCriteria, siteSurvival } from './criteria.ts'
import { DeletionRights } from './deletion-rights.ts'
import { restoreEstimates, restoreTestsOf } from './restore-list.ts'
import { type ComparedListings, compareListings } from './vanished.ts'

/** Whether the backups would survive a disaster or an intruder, and whether they are known to restore. */
export interface Survival {
  summary: Report['survival']
  restoreTests: Report['restoreTests']
  deletionRights: DeletionRights
  listings: ComparedListings
  criteriaMetBy(guestCase: GuestCase): GuestReport['survival']
  restoreSecondsOf(guestCase: GuestCase): number | null
}

export function survivalOf(inventory: Inventory, { cases }: Guests): Survival {
  const deletionRights = new DeletionRights(inventory.site)
  const criteria = new SurvivalCriteria(inventory, deletionRights)
  const answers = new Map(cases.map((guestCase) => [guestCase, criteria.of(guestCase)]))
  return {
    summary: siteSurvival(inventory, answers),
    restoreTests: restoreTestsOf(inventory, cases),
    deletionRights,
    listings: compareListings(inventory, cases),
    criteriaMetBy: (guestCase) => criteriaMet(answers.get(guestCase) ?? criteria.of(guestCase)),
    restoreSecondsOf: restoreEstimates(cases),
  }
}
