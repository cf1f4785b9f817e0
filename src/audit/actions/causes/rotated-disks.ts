import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { Target } from '../../inventory/targets/target.ts'
import type { Scene } from './diagnosis.ts'

/** Disks that take turns each miss the runs of the other's turn. That is as meant while each has a backup within the RPO. */
export function isItsTurnAway({ site, absences }: Scene, { plans, requirements }: GuestCase, plan: Plan): boolean {
  const { storage } = plan.destination
  const comesAndGoes =
    (storage && absences.excuses(storage)) || (plan.target.place && absences.mayBeAway(plan.target.place))
  const own = plans.find((judged) => judged === plan)?.newest
  const anotherRan = plans.some(({ state, target }) => state === 'kept' && target !== plan.target)
  return Boolean(comesAndGoes) && anotherRan && own !== undefined && site.now - own.time <= requirements.rpo
}

const newestTimes = new WeakMap<Target, number>()

function newestOfAnyGuest({ cases }: Scene, target: Target): number {
  const time =
    newestTimes.get(target) ??
    cases.reduce((newest, { holdings }) => Math.max(newest, holdings.get(target)?.points[0]?.time ?? 0), 0)
  newestTimes.set(target, time)
  return time
}

/**
 * Disks that take turns under one storage take their backups away with them. A swap removes the whole run, and is as meant
 * while the guest has a backup within its RPO in sight.
 */
export function wasSwappedSince(scene: Scene, { newest, requirements }: GuestCase, plan: Plan, due: number): boolean {
  const { storage } = plan.destination
  if (!storage || storage.pbs || !scene.absences.excuses(storage)) return false
  const hasRecentBackup = newest !== undefined && scene.site.now - newest.time <= requirements.rpo
  return hasRecentBackup && newestOfAnyGuest(scene, plan.target) < due - EARLY_START
}
