import type { Rule } from '../check.ts'

export const corruptChunks: Rule = {
  component: 'pbs',
  topic: 'integrity',
  check: ({ datastores }) =>
    datastores
      .filter(({ corruptChunks }) => corruptChunks)
      .map(({ server, name, corruptChunks }) => ({
        severity: 'critical',
        subject: `${server}/${name}`,
        host: server,
        details: { count: corruptChunks },
      })),
}
