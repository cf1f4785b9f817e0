import type { Rule } from './rule.ts'

export const postBackupStepFailed: Rule = {
  component: 'pve',
  topic: 'retention',
  check: ({ cases }) =>
    cases
      .filter(({ lastAttempt, lastAttemptLeftPoint }) => lastAttempt?.result === 'failure' && lastAttemptLeftPoint)
      .map(({ guest, lastAttempt }) => ({
        severity: 'warning',
        subject: `${guest.vmid}`,
        vmids: [guest.vmid],
        details: { error: lastAttempt?.error ?? null },
      })),
}
