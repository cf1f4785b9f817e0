import { seenRows } from '../../model/part.ts'
import type { Rule } from './rule.ts'

export const noGc: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ pbsJobs, site }) =>
    pbsJobs
      .filter(({ kind, server, datastore, schedule, result }) => {
        const onUnmount = seenRows(site.server(server)?.datastores).some(
          ({ name, gcOnUnmount }) => name === datastore && gcOnUnmount,
        )
        return kind === 'gc' && !onUnmount && (schedule === null || result === 'never')
      })
      .map(({ server, datastore, schedule }) => ({
        severity: 'warning',
        subject: `${server}/${datastore}`,
        host: server,
        details: { schedule },
      })),
}
