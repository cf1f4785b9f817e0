import { z } from 'zod'
import { recentRestoreTests } from '../../survival/restore-list.ts'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'

export const noRestoreTest = defineCheck('no-restore-test', {
  component: 'pve',
  topic: 'restore-tests',
  severities: ['info'],
  details: z.object({ days: z.number() }),
  run: ({ site, restoreTests, visibility, thresholds }) =>
    visibility.tasks === 'read' && recentRestoreTests(site, restoreTests).length === 0
      ? [{ severity: 'info', subject: null, details: { days: thresholds.restoreTestDays } }]
      : [],
  wasRead: listWasRead('tasks'),
})
