import { recentRestoreTests } from '../../survival/restore-list.ts'
import type { Rule } from '../check.ts'

export const noRestoreTest: Rule = {
  component: 'pve',
  topic: 'restore-tests',
  check: ({ site, restoreTests, visibility, thresholds }) =>
    visibility.tasks === 'read' && recentRestoreTests(site, restoreTests).length === 0
      ? [{ severity: 'info', subject: null, details: { days: thresholds.restoreTestDays } }]
      : [],
}
