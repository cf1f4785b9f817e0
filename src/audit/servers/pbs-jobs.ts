import type { Datastore, PbsEvidence, PbsJob, SyncJob } from '../../model/evidence/pbs.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { PbsJobReport } from '../../model/report/pbs.ts'
import type { Place } from '../../model/topology.ts'
import { parseCalendarEvent } from '../../proxmox/calendar-event.ts'
import { nextRun } from '../../proxmox/calendar-runs.ts'
import { DAY } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { isUnavailableError, type Presences } from '../inventory/presence.ts'
import { isoOrNull } from '../inventory/values.ts'
import { gcRunning } from './datastores.ts'

/** A tape job can wait indefinitely for its medium, so a job that has been running for this long is overdue. */
const LONGEST_RUN = 7 * DAY

/** A job with a last task but no state is running. Any state other than OK or WARNINGS is an error message. */
function resultOf({ lastState, lastStart }: PbsJob): PbsJobReport['result'] {
  if (lastState === null) return lastStart === null ? 'never' : 'running'
  if (lastState === 'OK') return 'success'
  return lastState.startsWith('WARNINGS') ? 'warning' : 'failure'
}

const failedForAbsence = (
  presences: Presences,
  end: Pick<Place, 'server' | 'store'>,
  { lastStart, lastEnd, lastState }: PbsJob,
) => isUnavailableError(lastState) && presences.wasAwayAt(end, lastEnd ?? lastStart ?? 0, lastState)

function jobReport(
  { site, absences, presences }: Inventory,
  server: PbsEvidence,
  kind: PbsJobReport['kind'],
  job: PbsJob,
  result = resultOf(job),
): PbsJobReport {
  const { evidence, now } = site
  const away = absences.ofStore({ server: server.name, store: job.store })
  const behind =
    result === 'running'
      ? (job.lastStart ?? now) < now - LONGEST_RUN
      : (job.nextRun ?? now) < now - evidence.policy.defaults.grace
  return {
    server: server.name,
    kind,
    id: job.id,
    enabled: job.enabled,
    datastore: job.store,
    namespace: job.namespace,
    maxDepth: job.maxDepth,
    schedule: job.schedule,
    peer: null,
    keep: null,
    result,
    error: result === 'failure' ? job.lastState : null,
    lastRunAt: isoOrNull(result === 'running' ? job.lastStart : (job.lastEnd ?? job.lastStart)),
    nextRunAt: isoOrNull(job.nextRun),
    overdue: job.enabled && behind && !away,
    away,
    ranWhileAway: result === 'failure' && failedForAbsence(presences, { server: server.name, store: job.store }, job),
  }
}

function syncReport(inventory: Inventory, server: PbsEvidence, job: SyncJob): PbsJobReport {
  const report = jobReport(inventory, server, `sync-${job.direction}`, job)
  const peer = inventory.site.topology.peerOf(server, job)
  const farEnd = peer === undefined ? undefined : { server: peer, store: job.remoteStore }
  const away = report.away || (farEnd !== undefined && inventory.absences.ofStore(farEnd))
  return {
    ...report,
    peer: [job.remote ?? server.name, job.remoteStore, job.remoteNamespace].filter(Boolean).join('/'),
    overdue: report.overdue && !away,
    away,
    ranWhileAway: report.ranWhileAway || (farEnd !== undefined && failedForAbsence(inventory.presences, farEnd, job)),
  }
}

/**
 * Before PBS 3.2, only the last successful garbage collection has a date. Using the second run after it allows for a
 * slow one.
 */
function secondRunAfter(lastStart: number | null | undefined, schedule: string | null, zone = 'UTC'): number | null {
  const event = parseCalendarEvent(schedule ?? '')
  const next = event && typeof lastStart === 'number' ? nextRun(event, lastStart + DAY, zone) : null
  return event && next !== null ? nextRun(event, next, zone) : null
}

function gcReport(inventory: Inventory, server: PbsEvidence, store: Datastore): PbsJobReport {
  const gc = seen(store.gc)
  const job: PbsJob = {
    id: store.name,
    enabled: true,
    store: store.name,
    namespace: '',
    maxDepth: null,
    nextRun: null,
    lastStart: null,
    lastEnd: null,
    lastState: null,
    ...gc,
    schedule: gc?.reportsSchedule ? gc.schedule : store.gcSchedule,
  }
  if (gcRunning(server, store.name))
    return jobReport(inventory, server, 'gc', { ...job, lastStart: store.gcRunningSince ?? null }, 'running')
  // A garbage collection's task id is that of its last success. With no state, its last result is unknown, and it is
  // not running.
  const report = jobReport(inventory, server, 'gc', job, !gc || resultOf(job) === 'running' ? 'unknown' : resultOf(job))
  if (!gc || gc.reportsSchedule) return report
  const dueAt = secondRunAfter(gc.lastStart, job.schedule, seen(server.zone))
  return { ...report, overdue: dueAt !== null && dueAt < inventory.site.now }
}

export function pbsJobReports(inventory: Inventory): PbsJobReport[] {
  return inventory.site.evidence.pbs.flatMap((server) => [
    ...seenRows(server.verifyJobs).map((job) => jobReport(inventory, server, 'verify', job)),
    ...seenRows(server.syncJobs).map((job) => syncReport(inventory, server, job)),
    ...seenRows(server.pruneJobs).map((job) => ({ ...jobReport(inventory, server, 'prune', job), keep: job.keep })),
    ...seenRows(server.datastores).map((store) => gcReport(inventory, server, store)),
    ...seenRows(server.tapeJobs).map((job) => jobReport(inventory, server, 'tape', job)),
  ])
}
