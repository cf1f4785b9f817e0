import { placeKey } from '../../../model/topology.ts'
import { mayWork } from '../../guest/coverage.ts'
import { perSubject, type Rule } from '../check.ts'

export const sharedBackupGroup: Rule = {
  component: 'pbs',
  topic: 'integrity',
  check: ({ cases }) =>
    perSubject(cases, ({ plans, backupsByTarget }) =>
      plans
        .filter((plan) => mayWork(plan) && backupsByTarget.get(plan.target)?.unclaimed.length)
        .map(({ target }) => (target.place ? placeKey(target.place) : target.location)),
    ),
}
