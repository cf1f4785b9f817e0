import type { Rule } from './rule.ts'

export const noGc: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ pbsJobs }) =>
    pbsJobs
      .filter(({ kind, schedule, result }) => kind === 'gc' && (schedule === null || result === 'never'))
      .map(({ server, datastore, schedule }) => ({
        severity: 'warning',
        subject: `${server}/${datastore}`,
        host: server,
        details: { schedule },
      })),
}
