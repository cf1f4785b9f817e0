import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { DAY, isoTime } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

/**
 * A restore can fail because of its destination, so this is a finding. The verdict only changes if the backup is
 * damaged.
 */
export const restoreFailed = defineCheck('restore-failed', {
  component: 'pve',
  topic: 'restore-tests',
  severities: ['warning'],
  details: z.object({ failedAt: z.string(), error: text }),
  run: ({ cases, site, thresholds }) =>
    cases.flatMap(({ guest, tests }) => {
      const last = tests.find(({ source }) => source === 'task')
      if (last?.result !== 'failure' || site.now - last.time > thresholds.restoreTestDays * DAY) return []
      return { ...onGuest(guest), severity: 'warning', details: { failedAt: isoTime(last.time), error: last.remark } }
    }),
})
