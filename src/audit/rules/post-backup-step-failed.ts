import { attemptOf } from '../guest/attempts.ts'
import { onGuest, type Rule } from './rule.ts'

export const postBackupStepFailed: Rule = {
  component: 'pve',
  topic: 'retention',
  check: ({ cases }) =>
    cases.flatMap(({ guest, plans, lastRun, points }) => {
      const latest = [...plans.flatMap(({ attempts }) => attempts[0] ?? []), ...(lastRun ? attemptOf(lastRun) : [])]
      const spoilt = latest.find(
        ({ failed, run }) => failed && run !== null && points.some((point) => point.run === run),
      )
      return spoilt ? { ...onGuest(guest), severity: 'warning', details: { error: spoilt.error } } : []
    }),
}
