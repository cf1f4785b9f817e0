import type { Evidence } from '../../model/evidence/index.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { Absences } from './absences.ts'
import { Activities } from './activity.ts'
import { type PlanHistory, planHistoryOf } from './plan-history.ts'
import { Presences } from './presence.ts'
import { type Restores, restoresOf } from './restores.ts'
import { type RetentionHistory, retentionHistoryOf } from './retention-history.ts'
import { Runs } from './run-history.ts'
import { Schedules } from './schedules.ts'
import { Site } from './site.ts'
import { TapeIndex } from './tapes.ts'
import { Targets } from './targets/index.ts'
import { type VmidHistory, vmidHistoriesOf } from './vmid-history.ts'

/** The evidence with all its indexes. */
export interface Inventory {
  site: Site
  schedules: Schedules
  absences: Absences
  presences: Presences
  activities: Activities
  retentions: RetentionHistory
  targets: Targets
  runs: Runs
  tapes: TapeIndex
  restores: Restores
  vmidHistoryOf(guest: Guest): VmidHistory
  /** What earlier reports recorded about a guest. */
  previousStateOf(guest: Guest): PlanHistory
}

export function inventoryOf(evidence: Evidence): Inventory {
  const site = new Site(evidence)
  const schedules = new Schedules(site)
  const absences = new Absences(site, schedules)
  const targets = new Targets(site, absences)
  const runs = new Runs(site, targets)
  return {
    site,
    schedules,
    absences,
    presences: new Presences(site, absences),
    activities: new Activities(site),
    retentions: retentionHistoryOf(evidence),
    targets,
    runs,
    tapes: new TapeIndex(site),
    restores: restoresOf(site),
    vmidHistoryOf: vmidHistoriesOf(site),
    previousStateOf: planHistoryOf(evidence),
  }
}
