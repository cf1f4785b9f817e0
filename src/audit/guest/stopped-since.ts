import type { Guest } from '../../model/evidence/pve.ts'
import { DEFAULT_POLICY } from '../../model/policy.ts'
import type { Inventory } from '../inventory/index.ts'
import { matches } from '../inventory/policy.ts'
import type { Site } from '../inventory/site.ts'
import type { RestorePoint } from './restore-points.ts'

function hasOwnRpo(site: Site, guest: Guest): boolean {
  const { defaults, rules, setsRpo } = site.evidence.policy
  const byRule = rules.some(({ rpo, match }) => rpo !== undefined && matches(site, match, guest) !== false)
  return byRule || setsRpo === true || defaults.rpo !== DEFAULT_POLICY.defaults.rpo
}

/**
 * A guest that has not run since its latest backup has no new data, however old that backup is. An RPO that the policy
 * sets explicitly still applies.
 */
export function isStoppedSince(
  { site, activities }: Inventory,
  guest: Guest,
  newest: RestorePoint | undefined,
): boolean {
  if (guest.status !== 'stopped' || !newest?.run?.logged?.wasStopped) return false
  return activities.isUntouchedSince(guest, newest.run, newest.time) && !hasOwnRpo(site, guest)
}
