import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { seen, seenRows } from '../../../model/part.ts'
import type { PbsJobReport } from '../../../model/report/pbs.ts'
import { parseCalendarEvent } from '../../../proxmox/calendar-event.ts'
import { nextRun } from '../../../proxmox/calendar-runs.ts'
import type { Site } from '../../inventory/site.ts'
import { runsRegularly } from '../../servers/outside-runs.ts'
import { defineCheck } from '../check.ts'

/**
 * PBS reports the same status for a garbage collection that always fails as for one that has not run yet. Only the task
 * history tells them apart.
 */
function awaitsFirstRun(site: Site, { server: name, datastore, schedule }: PbsJobReport): boolean {
  const server = site.server(name)
  const tasks = seenRows(server?.tasks).filter(({ store }) => store === datastore)
  const [event, created] = [parseCalendarEvent(schedule ?? ''), tasks.find(({ kind }) => kind === 'create')]
  if (!event || !created || tasks.some(({ kind, start }) => kind === 'gc' && start >= created.start)) return false
  const first = nextRun(event, created.start, seen(server?.zone) ?? 'UTC')
  return first !== null && first >= site.now - site.evidence.policy.defaults.grace
}

function isLacking(site: Site, job: PbsJobReport): boolean {
  const { server, datastore, schedule, result } = job
  if (seenRows(site.server(server)?.datastores).some(({ name, gcOnUnmount }) => name === datastore && gcOnUnmount))
    return false
  if (schedule !== null) return result === 'never' && !awaitsFirstRun(site, job)
  return !runsRegularly(site, server, ({ kind, store }) => kind === 'gc' && store === datastore)
}

export const noGc = defineCheck('no-gc', {
  component: 'pbs',
  topic: 'retention',
  severities: ['warning'],
  details: z.object({ schedule: text }),
  run: ({ pbsJobs, site }) =>
    pbsJobs
      .filter((job) => job.kind === 'gc' && isLacking(site, job))
      .map(({ server, datastore, schedule }) => ({
        severity: 'warning',
        subject: `${server}/${datastore}`,
        host: server,
        details: { schedule },
      })),
})
