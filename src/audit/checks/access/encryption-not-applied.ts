import { seen } from '../../../model/part.ts'
import type { RestorePoint } from '../../guest/restore-points.ts'
import { defineCheck } from '../check.ts'
import { GuestCount, perSubject } from '../subjects.ts'

/**
 * A key that was just added has not been used yet, so this only reports an unencrypted backup that follows encrypted
 * ones.
 */
export const encryptionNotApplied = defineCheck('encryption-not-applied', {
  component: 'pve',
  topic: 'encryption',
  severities: ['warning'],
  details: GuestCount,
  run: ({ site, inventory: { targets }, cases }) => {
    const withKey = site.storages.filter(({ pbs }) => pbs?.key).map(({ id }) => targets.storage(id))
    return perSubject(cases, ({ backupsByTarget }) =>
      withKey.flatMap(({ id, target }) => {
        const isOnlyWayIn = target.place !== null && site.storagesAt(target.place).length === 1
        const wentThrough = ({ run, backup }: RestorePoint) =>
          backup.basis === 'snapshot' &&
          (run ? seen(run.task.log)?.command?.storage === id || (run.target === target && isOnlyWayIn) : isOnlyWayIn)
        const [newest, ...earlier] = backupsByTarget.get(target)?.points.filter(wentThrough) ?? []
        return newest && !newest.backup.encrypted && earlier.some(({ backup }) => backup.encrypted) ? `${id}` : []
      }),
    )
  },
})
