import type { Rule } from '../check.ts'

export const replicationFailing: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure }) =>
    infrastructure.replication
      .filter(({ enabled, failures, error }) => enabled && (failures || error))
      .map(({ id, source, target, guest, failures, error }) => ({
        severity: 'warning',
        subject: id,
        host: source,
        vmids: guest === null ? [] : [guest],
        details: { target: target ?? '?', count: failures || 1, error },
      })),
}
