import type { Datastore, PbsEvidence, PbsJob } from '../../model/evidence/pbs.ts'
import { unique } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { DatastoreReport, PbsJobReport } from '../../model/report/pbs.ts'
import { DAY, isoTime } from '../../proxmox/time.ts'
import type { Site } from '../site/site.ts'
import { isoOrNull, percentOf, rounded } from '../site/values.ts'

const gcRunning = ({ runningGc }: PbsEvidence, store: string) =>
  seenRows(runningGc).includes(store) || (runningGc.state === 'read' ? false : null)

export function datastoreReports({ evidence, now, declared }: Site): DatastoreReport[] {
  return evidence.pbs.flatMap((server) => {
    const [stores, usages] = [seenRows(server.datastores), seenRows(server.usage)]
    const used = declared.filter(({ place }) => place.server === server.name).map(({ place }) => place.store)
    return unique([...stores.map(({ name }) => name), ...usages.map(({ store }) => store), ...used]).map((name) => {
      const store = stores.find((listed) => listed.name === name)
      const gc = seen(store?.gc)
      const {
        totalBytes = null,
        usedBytes = null,
        availableBytes = null,
        fullAt,
        history = [],
      } = usages.find((usage) => usage.store === name) ?? {}
      return {
        server: server.name,
        name,
        totalBytes,
        usedBytes,
        availableBytes,
        // Reserved blocks make used + available less than the total, and it is the available space that runs out.
        usedPercent: percentOf(usedBytes, availableBytes === null ? totalBytes : (usedBytes ?? 0) + availableBytes),
        s3: store?.s3 ?? false,
        gcRunning: gcRunning(server, name),
        deduplication: gc?.diskBytes && gc.indexedBytes ? rounded(gc.indexedBytes / gc.diskBytes) : null,
        corruptChunks: gc?.everCompleted ? gc.badChunks : null,
        // A date in the past means that usage is shrinking.
        daysUntilFull: fullAt && fullAt > now ? Math.ceil((fullAt - now) / DAY) : null,
        history: history.map(({ time, ratio }) => ({ at: isoTime(time), usedPercent: percentOf(ratio, 1) })),
      }
    })
  })
}

/** A task id with no state is a run in progress. Any state but the known words is the error itself. */
function resultOf({ lastState, lastStart }: PbsJob): PbsJobReport['result'] {
  if (lastState === null) return lastStart === null ? 'never' : 'running'
  if (lastState === 'OK') return 'success'
  return lastState.startsWith('WARNINGS') ? 'warning' : 'failure'
}

function jobReport(
  { evidence, now }: Site,
  server: PbsEvidence,
  kind: PbsJobReport['kind'],
  job: PbsJob,
  result = resultOf(job),
): PbsJobReport {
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
    lastRunAt: isoOrNull(job.lastEnd ?? job.lastStart),
    nextRunAt: isoOrNull(job.nextRun),
    overdue:
      job.enabled && result !== 'running' && job.nextRun !== null && job.nextRun < now - evidence.policy.defaults.grace,
  }
}

function gcReport(site: Site, server: PbsEvidence, store: Datastore): PbsJobReport {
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
  if (gcRunning(server, store.name)) return jobReport(site, server, 'gc', job, 'running')
  // Here the task id is the last success's, so with no state the last attempt is unknown.
  return jobReport(site, server, 'gc', job, !gc || resultOf(job) === 'running' ? 'unknown' : resultOf(job))
}

export function pbsJobReports(site: Site): PbsJobReport[] {
  return site.evidence.pbs.flatMap((server) => [
    ...seenRows(server.verifyJobs).map((job) => jobReport(site, server, 'verify', job)),
    ...seenRows(server.syncJobs).map((job) => ({
      ...jobReport(site, server, `sync-${job.direction}`, job),
      peer: [job.remote ?? server.name, job.remoteStore, job.remoteNamespace].filter(Boolean).join('/'),
    })),
    ...seenRows(server.pruneJobs).map((job) => ({ ...jobReport(site, server, 'prune', job), keep: job.keep })),
    ...seenRows(server.datastores).map((store) => gcReport(site, server, store)),
    ...seenRows(server.tapeJobs).map((job) => jobReport(site, server, 'tape', job)),
  ])
}
