import type { Rule } from '../check.ts'

export const tlsNotVerified: Rule = {
  component: 'report',
  topic: null,
  check: ({ sources }) =>
    sources.filter(({ tls }) => tls === 'off').map(({ name }) => ({ severity: 'info', subject: name })),
}
