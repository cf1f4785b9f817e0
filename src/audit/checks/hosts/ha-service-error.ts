import type { Rule } from '../check.ts'

const STUCK = ['error', 'fence', 'recovery']

export const haServiceError: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure }) =>
    (infrastructure.ha?.services ?? [])
      .filter(({ state }) => STUCK.includes(state ?? ''))
      .map(({ id, node, state }) => ({ severity: 'warning', subject: id, host: node, details: { state } })),
}
