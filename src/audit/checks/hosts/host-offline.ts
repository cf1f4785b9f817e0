import type { Rule } from '../check.ts'

export const hostOffline: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ hosts }) =>
    hosts
      .filter(({ online, away }) => online === false && !away)
      .map(({ name, kind }) => ({
        severity: 'critical',
        component: kind,
        subject: name,
        host: name,
        details: { variant: kind === 'pbs' ? 'pbs' : null },
      })),
}
