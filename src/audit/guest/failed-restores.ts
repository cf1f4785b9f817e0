import type { Guest } from '../../model/evidence/pve.ts'
import { uniqueBy } from '../../model/lists.ts'
import type { RestoreSource } from '../../proxmox/backup-names.ts'
import { guestId } from '../../proxmox/ids.ts'
import { isDamagedData } from '../../proxmox/restore-errors.ts'
import type { Inventory } from '../inventory/index.ts'
import { NAMING_LAG } from '../inventory/runs.ts'
import type { Backup, Target } from '../inventory/targets/target.ts'

/**
 * Whether a restore read this backup. A VM's restore log may name no storage, but only a path or a datastore and
 * namespace.
 */
function wasReadFrom({ site, targets }: Inventory, source: RestoreSource, target: Target, backup: Backup): boolean {
  if (source.storage !== undefined) return targets.storage(source.storage).target.location === target.location
  if (source.kind === 'archive') return backup.file !== null
  return site.storages.some(
    ({ id, pbs }) =>
      pbs !== null &&
      pbs.datastore === (source.store ?? pbs.datastore) &&
      pbs.namespace === (source.namespace ?? pbs.namespace) &&
      targets.storage(id).target === target,
  )
}

/** Returns a function that marks a backup as damaged if its last restore failed because of its data. */
export function withRestoreDamage(inventory: Inventory, guest: Guest): (backup: Backup, target: Target) => Backup {
  const conclusive = (inventory.restores.bySource.get(guestId(guest)) ?? []).filter(
    ({ result, error }) => result === 'success' || (result === 'failure' && isDamagedData(error ?? '')),
  )
  const failed = uniqueBy(conclusive, ({ source }) => JSON.stringify(source)).filter(
    ({ result }) => result === 'failure',
  )
  return (backup, target) => {
    const restore = failed.find(
      ({ source }) =>
        source && Math.abs(source.time - backup.time) <= NAMING_LAG && wasReadFrom(inventory, source, target, backup),
    )
    if (!restore || backup.damage) return backup
    return { ...backup, damage: { kind: 'restore', foundAt: restore.start, error: restore.error ?? '' } }
  }
}
