import { attemptsAmong } from '../../guest/attempts.ts'
import { onGuest, type Rule } from '../check.ts'

export const postBackupStepFailed: Rule = {
  component: 'pve',
  topic: 'retention',
  check: ({ cases }) =>
    cases.flatMap((guestCase) => {
      const { guest, plans, lastRun, points } = guestCase
      const latest = [
        ...plans.flatMap(({ attempts }) => attempts[0] ?? []),
        ...attemptsAmong(lastRun ? [lastRun] : [], guestCase),
      ]
      const failedAfterBackup = latest.find(
        ({ failed, run }) => failed && run !== null && points.some((point) => point.run === run),
      )
      return failedAfterBackup
        ? { ...onGuest(guest), severity: 'warning', details: { error: failedAfterBackup.error } }
        : []
    }),
}
