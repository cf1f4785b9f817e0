import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { attemptsAmong } from '../../guest/attempts.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

export const postBackupStepFailed = defineCheck('post-backup-step-failed', {
  component: 'pve',
  topic: 'retention',
  severities: ['warning'],
  messageGivesCause: true,
  details: z.object({ error: text }),
  run: ({ cases }) =>
    cases.flatMap((guestCase) => {
      const { guest, plans, lastRun, points } = guestCase
      const isOutsidePlans = lastRun && !plans.some(({ attempts }) => attempts.some(({ run }) => run === lastRun))
      const latest = [
        ...plans.flatMap(({ attempts }) => attempts[0] ?? []),
        ...attemptsAmong(isOutsidePlans ? [lastRun] : [], guestCase),
      ]
      const failedAfterBackup = latest.find(
        ({ failed, run }) => failed && run !== null && points.some((point) => point.run === run),
      )
      return failedAfterBackup
        ? { ...onGuest(guest), severity: 'warning', details: { error: failedAfterBackup.error } }
        : []
    }),
})
