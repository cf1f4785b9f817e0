import type { Inventory } from '../inventory/index.ts'
import { endOf, NAMING_LAG, startOf } from '../inventory/runs.ts'
import type { GuestHistory } from './history.ts'
import { logCoverage } from './ownership.ts'
import type { GuestBackups } from './restore-points.ts'

/**
 * Returns a test of whether the backup made at a given time was this guest's. That backup may no longer be listed, for
 * example when only a tape or a restore log names it.
 */
export function ownBackupTest(
  inventory: Inventory,
  history: GuestHistory,
  { backupsByTarget }: GuestBackups,
): (time: number) => boolean {
  return (time) => {
    const isThen = (backup: { time: number }) => backup.time === time
    const held = [...backupsByTarget.values()]
    if (held.some(({ points, corrupt, unproven }) => [points, corrupt, unproven].some((some) => some.some(isThen))))
      return true
    if (held.some(({ unclaimed }) => unclaimed.some(isThen)) || history.vmidHistory.owns(time) !== true) return false
    const isLogged = history.runs.some((run) => time >= startOf(run) - NAMING_LAG && time <= endOf(run))
    return isLogged || !logCoverage(inventory, history)(time)
  }
}
