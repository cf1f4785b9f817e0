import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { Target } from '../../inventory/targets/target.ts'
import type { DiagnosisContext } from './diagnosis.ts'

/** Disks that take turns each miss the runs of the other's turn. That is as meant while each has a backup within the RPO. */
export function isRotatedOut(
  { site, inventory: { absences } }: DiagnosisContext,
  { plans, requirements }: GuestCase,
  plan: Plan,
): boolean {
  const { storage } = plan.destination
  const comesAndGoes =
    (storage && absences.excuses(storage)) || (plan.target.place && absences.mayBeAway(plan.target.place))
  const own = plans.find((judged) => judged === plan)?.newest
  const anotherRan = plans.some(({ state, target }) => state === 'kept' && target !== plan.target)
  return Boolean(comesAndGoes) && anotherRan && own !== undefined && site.now - own.time <= requirements.rpo
}

const newestTimes = new WeakMap<Target, number>()

function newestOfAnyGuest({ cases }: DiagnosisContext, target: Target): number {
  const time =
    newestTimes.get(target) ??
    cases.reduce(
      (newest, { backupsByTarget }) => Math.max(newest, backupsByTarget.get(target)?.points[0]?.time ?? 0),
      0,
    )
  newestTimes.set(target, time)
  return time
}

/**
 * Disks that take turns under one storage take their backups away with them. A swap removes the whole run, and is as meant
 * while the guest has a backup within its RPO in sight.
 */
export function wasSwappedSince(
  context: DiagnosisContext,
  { newest, requirements }: GuestCase,
  plan: Plan,
  due: number,
): boolean {
  const { storage } = plan.destination
  if (!storage || storage.pbs || !context.inventory.absences.excuses(storage)) return false
  const hasRecentBackup = newest !== undefined && context.site.now - newest.time <= requirements.rpo
  return hasRecentBackup && newestOfAnyGuest(context, plan.target) < due - EARLY_START
}
