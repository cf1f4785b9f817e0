import type { Rule } from '../check.ts'

export const storageInactive: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure }) =>
    infrastructure.storages
      .filter(({ active, away }) => !active && !away)
      .map(({ id, node }) => ({ severity: 'critical', subject: `${node}/${id}`, host: node })),
}
