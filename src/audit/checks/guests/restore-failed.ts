import { DAY, isoTime } from '../../../proxmox/time.ts'
import { onGuest, type Rule } from '../check.ts'

/** Where that is the fault of the destination, the verdict stands. */
export const restoreFailed: Rule = {
  component: 'pve',
  topic: 'restore-tests',
  check: ({ cases, site, thresholds }) =>
    cases.flatMap(({ guest, tests }) => {
      const last = tests.find(({ source }) => source === 'task')
      if (last?.result !== 'failure' || site.now - last.time > thresholds.restoreTestDays * DAY) return []
      return { ...onGuest(guest), severity: 'warning', details: { failedAt: isoTime(last.time), error: last.remark } }
    }),
}
