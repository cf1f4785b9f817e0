import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { Target } from '../../inventory/targets/target.ts'
import type { DiagnosisContext } from './diagnosis.ts'

/**
 * With rotated disks that each have a storage, the job of the unplugged disk fails. That is expected, as long as
 * another job ran and the unplugged disk has a backup within the RPO.
 */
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
 * With rotated disks that share one storage, a swap makes the last run's backups disappear for all guests at once. That
 * is expected, as long as the guest still has a visible backup within its RPO.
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
