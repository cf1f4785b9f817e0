import type { Rule } from '../check.ts'

export const noQuorum: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure: { cluster } }) =>
    cluster?.quorate === false ? [{ severity: 'critical', subject: cluster.name }] : [],
}
