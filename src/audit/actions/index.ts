import type { GuestCause, Severity } from '../../model/codes.ts'
import type { Explanation } from '../../model/report/explanation.ts'
import type { Action } from '../../model/report/items.ts'
import type { Findings } from '../checks/findings.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Guests } from '../guest/index.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Servers } from '../servers/index.ts'
import type { DiagnosisContext } from './causes/diagnosis.ts'
import { diagnosesOf } from './causes/index.ts'
import { explanationOf } from './explanation.ts'
import { type Diagnosed, listActions, urgencyOfGuest } from './list.ts'

export { isListedFirst } from './list.ts'

/** What to fix, for the whole cluster and for each guest. */
export interface Actions {
  list: Action[]
  /** The first thing to fix for a guest. */
  causeOf(guestCase: GuestCase): GuestCause | null
  urgencyOf(guestCase: GuestCase): Severity | null
  explain(guestCase: GuestCase): Explanation
}

export function actionsOf(inventory: Inventory, { cases }: Guests, servers: Servers, findings: Findings): Actions {
  const context: DiagnosisContext = {
    inventory,
    site: inventory.site,
    cases,
    servers,
    findings: [...findings.open, ...findings.waived],
  }
  const diagnoses = new Map(cases.map((guestCase) => [guestCase, diagnosesOf(context, guestCase)]))
  const diagnosed = (guestCase: GuestCase): Diagnosed => ({ guestCase, diagnoses: diagnoses.get(guestCase) ?? [] })
  const notExempt = cases.filter(({ verdict }) => verdict !== 'exempt')
  return {
    list: listActions(context, notExempt.map(diagnosed), findings),
    causeOf: (guestCase) => diagnoses.get(guestCase)?.[0]?.cause ?? null,
    urgencyOf: (guestCase) => urgencyOfGuest(context, diagnosed(guestCase)),
    explain: (guestCase) => explanationOf(context, diagnosed(guestCase), findings),
  }
}
