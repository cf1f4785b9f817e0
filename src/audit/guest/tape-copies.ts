import type { TapeSet } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import type { Place } from '../../model/topology.ts'
import type { Inventory } from '../inventory/index.ts'
import { type Backup, fixedTarget, NO_BACKUPS } from '../inventory/targets/target.ts'
import type { GuestBackups, RestorePoint } from './restore-points.ts'

/**
 * A guest's latest backup on a media set. It counts as a copy but not as a restore point, because it must first be
 * restored to a datastore.
 */
export interface OnTape {
  set: TapeSet
  from: Place
  newest: RestorePoint
}

const CORRUPT_REMEMBERED = 50

/** The times of the guest's damaged backups, found tonight or by earlier reports, newest first. */
export function corruptTimesOf(
  { previousStateOf }: Inventory,
  guest: Guest,
  { backupsByTarget }: GuestBackups,
): number[] {
  const tonight = [...backupsByTarget.values()].flatMap(({ corrupt }) => corrupt.map(({ time }) => time))
  return unique([...tonight, ...(previousStateOf(guest).corruptTimes ?? [])])
    .sort((a, b) => b - a)
    .slice(0, CORRUPT_REMEMBERED)
}

/** The media sets that hold the guest. `isOwn` tells whether the backup made at a given time was this guest's. */
export function tapesHolding(
  inventory: Inventory,
  guest: Guest,
  backups: GuestBackups,
  isOwn: (time: number) => boolean,
): OnTape[] {
  const { tapes, targets } = inventory
  const { backupsByTarget } = backups
  const corrupt = corruptTimesOf(inventory, guest, backups)
  return targets.known.flatMap((source) => {
    const { place: from } = source
    const { points = [], unclaimed = [] } = backupsByTarget.get(source) ?? {}
    const isGood = (time: number) =>
      points.some((point) => point.time === time) ||
      (!corrupt.includes(time) && !unclaimed.some(({ foreignOwner }) => foreignOwner) && isOwn(time))
    return (from ? tapes.setsHolding(from, guest) : []).flatMap(({ set, times }) => {
      const time = times.find(isGood)
      if (!from || time === undefined) return []
      const onDatastore = points.find((point) => point.time === time) ?? points[0]
      const backup: Backup = {
        time,
        basis: 'snapshot',
        file: null,
        node: null,
        sizeBytes: null,
        disks: null,
        damage: null,
        verified: false,
        verifiedAt: null,
        foreignOwner: false,
        dated: true,
        encrypted: onDatastore?.backup.encrypted ?? false,
      }
      return {
        set,
        from,
        newest: { time, backup, run: null, target: fixedTarget(`${from.server}/tape/${set.name}`, NO_BACKUPS) },
      }
    })
  })
}
