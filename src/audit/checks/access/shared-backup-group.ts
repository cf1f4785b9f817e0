import { placeKey } from '../../../model/topology.ts'
import { mayWork } from '../../guest/coverage.ts'
import { defineCheck } from '../check.ts'
import { GuestCount, perSubject } from '../subjects.ts'

export const sharedBackupGroup = defineCheck('shared-backup-group', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['warning'],
  details: GuestCount,
  run: ({ cases }) =>
    perSubject(cases, ({ plans, backupsByTarget }) =>
      plans
        .filter((plan) => mayWork(plan) && backupsByTarget.get(plan.target)?.unclaimed.length)
        .map(({ target }) => (target.place ? placeKey(target.place) : target.location)),
    ),
})
