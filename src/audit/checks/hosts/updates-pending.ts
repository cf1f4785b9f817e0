import type { Rule } from '../check.ts'

export const updatesPending: Rule = {
  component: 'pve',
  topic: null,
  check: ({ hosts }) =>
    hosts.flatMap(({ name, kind, pendingUpdates }) =>
      pendingUpdates?.length
        ? { severity: 'info', component: kind, subject: name, host: name, details: { count: pendingUpdates.length } }
        : [],
    ),
}
