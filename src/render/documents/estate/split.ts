import { groupBy, maxBy, unique, uniqueBy } from '../../../model/lists.ts'
import type { Estate } from '../../../model/report/estate.ts'
import type { Host } from '../../../model/report/health.ts'
import type { Report } from '../../../model/report/index.ts'
import type { Change, Finding } from '../../../model/report/items.ts'
import type { PbsJobReport } from '../../../model/report/pbs.ts'
import { reaches } from '../../../model/topology.ts'
import { commonActions, commonFindings, isElsewhere, keyOf, partOf } from './common-findings.ts'

type ListName = keyof Report['visibility']

/** The clusters' reports, with everything that they share moved into one more report, so that nothing is said twice. */
export interface Split {
  clusters: Report[]
  /** The PBS servers, other hosts outside the clusters, and the policy. It has no guests. */
  common: Report
}

/** An anomaly that affects a cluster's verdicts stays with that cluster, since it explains them. */
const commonAnomalies = (report: Report) =>
  report.anomalies.filter(
    (anomaly) => isElsewhere(report)(anomaly) && anomaly.component !== 'pve' && !anomaly.touchesBackups,
  )

/** A cluster's retention is set by the jobs on its namespaces, and on the datastores that hold its copies. */
function prunesBackupsOf({ pbsStorages, guests }: Report): (job: PbsJobReport) => boolean {
  const synced = new Set(
    guests.flatMap(({ copyLocations }) =>
      copyLocations.flatMap((copy) => (copy.basis === 'sync' ? copy.location : [])),
    ),
  )
  return ({ server, datastore: store, namespace, maxDepth }) =>
    synced.has(`${server}/${store}`) ||
    pbsStorages.some(
      (own) =>
        own.pbs === server &&
        reaches({ store, namespace, maxDepth }, { store: own.datastore, namespace: own.namespace }),
    )
}

/** A change on a PBS appears in the report of every cluster that was read on both nights. */
function commonChanges(reports: Report[]): Map<string, Change> {
  const isOnServer = ({ sources }: Report, change: Change) =>
    'subject' in change &&
    !change.kind.startsWith('job-') &&
    sources.some(({ kind, name }) => kind === 'pbs' && `${change.subject}/`.startsWith(`${name}/`))
  const changes = reports.flatMap((report) => report.changes.filter((change) => isOnServer(report, change)))
  const alike = [...groupBy(changes, (change) => JSON.stringify(change))]
  return new Map(alike.flatMap(([key, [change, twin]]) => (twin ? [[key, change]] : [])))
}

function ownPart(report: Report, isCommon: (finding: Finding) => boolean): Report {
  const { infrastructure, summary } = report
  const isOwn = (item: { host: string }) => !isElsewhere(report)(item)
  const cited = new Set(report.actions.flatMap(({ kind, findings }) => (kind === 'reason' ? findings : [])))
  const findings = report.findings.filter((finding, index) => !isCommon(finding) || cited.has(index))
  const moved = commonAnomalies(report)
  const anomalies = report.anomalies.filter((anomaly) => !moved.includes(anomaly))
  return {
    ...report,
    findings,
    anomalies,
    summary: { ...summary, anomalies: anomalies.length },
    actions: report.actions.flatMap((action) => partOf(action, report.findings, findings, findings)),
    waivedFindings: report.waivedFindings.filter((finding) => !isCommon(finding)),
    datastores: [],
    pbsJobs: report.pbsJobs.filter(prunesBackupsOf(report)),
    hosts: report.hosts.filter(({ kind }) => kind === 'pve'),
    zfsPools: report.zfsPools.filter(isOwn),
    infrastructure: {
      ...infrastructure,
      disks: infrastructure.disks.filter(isOwn),
      zfsDatasets: infrastructure.zfsDatasets?.filter(isOwn) ?? null,
    },
  }
}

/** Merges what each cluster reports about one PBS: all their backups are in its chart, and its status is the worst. */
function mergedHost(views: [Host, ...Host[]]): Host {
  const worst = maxBy(views, ({ status }) => ['warning', 'critical', 'offline'].indexOf(status)) ?? views[0]
  return {
    ...worst,
    findings: unique(views.flatMap(({ findings }) => findings)),
    backupWindows: views.flatMap(({ backupWindows }) => backupWindows),
  }
}

/** Whether each of these lists could be read, counting only the hosts that the chapter shows. */
function visibilityOn(
  base: Report,
  reports: Report[],
  isShown: (report: Report, host: string) => boolean,
  lists: readonly ListName[],
) {
  const [visibility, unreadOn] = [{ ...base.visibility }, { ...base.unreadOn }]
  for (const list of lists.filter((name) => reports.some((report) => report.unreadOn[name].length > 0))) {
    unreadOn[list] = unique(reports.flatMap((report) => report.unreadOn[list].filter((host) => isShown(report, host))))
    if (unreadOn[list].length === 0) visibility[list] = 'read'
    else if (visibility[list] === 'read') visibility[list] = 'partial'
  }
  return { visibility, unreadOn }
}

const HOST_LISTS = ['disks', 'zfsPools', 'zfsDatasets'] as const

export function splitEstate({ clusters: reports, generatedAt, complete }: Estate): Split {
  const [first] = reports
  if (!first) throw new Error('an estate with no cluster')
  const [isCommonIn, changes] = [commonFindings(reports), commonChanges(reports)]
  const merged = <T>(listOf: (report: Report) => T[], key: (item: T) => unknown[]) =>
    uniqueBy(reports.flatMap(listOf), (item) => JSON.stringify(key(item)))
  const onCommonHosts = <T extends { host: string }>(listOf: (report: Report) => T[], name: (item: T) => string) =>
    merged(
      (report) => listOf(report).filter(isElsewhere(report)),
      (item) => [item.host, name(item)],
    )
  const servers = reports.flatMap(({ hosts }) => hosts.filter(({ kind }) => kind === 'pbs'))
  const isCommonHost = (report: Report, host: string) => isElsewhere(report)({ host })
  const datasets = onCommonHosts(
    ({ infrastructure }) => infrastructure.zfsDatasets ?? [],
    ({ name }) => name,
  )

  const common: Report = {
    ...first,
    ...commonActions(reports, isCommonIn),
    ...visibilityOn(first, reports, isCommonHost, [...HOST_LISTS, 'datastores', 'pbsJobs']),
    ...{
      generatedAt,
      complete,
      cluster: null,
      guests: [],
      jobs: [],
      retention: [],
      restoreTests: [],
      trend: [],
      horizons: [],
    },
    changes: [...changes.values()],
    previousAt: reports.find(({ previousAt }) => previousAt)?.previousAt ?? null,
    waivedFindings: merged(
      (report) => report.waivedFindings.filter(isCommonIn(report)),
      (finding) => [keyOf(finding)],
    ),
    anomalies: merged(commonAnomalies, (anomaly) => [keyOf(anomaly)]),
    datastores: merged(
      ({ datastores }) => datastores,
      ({ server, name }) => [server, name],
    ),
    pbsJobs: merged(
      ({ pbsJobs }) => pbsJobs,
      ({ server, kind, id }) => [server, kind, id],
    ),
    sources: merged(
      ({ sources }) => sources.filter(({ kind }) => kind === 'pbs'),
      ({ name }) => [name],
    ),
    hosts: [...groupBy(servers, ({ name }) => name).values()].map(mergedHost),
    zfsPools: onCommonHosts(
      ({ zfsPools }) => zfsPools,
      ({ name }) => name,
    ),
    infrastructure: {
      ...first.infrastructure,
      storages: [],
      disks: onCommonHosts(
        ({ infrastructure }) => infrastructure.disks,
        ({ path }) => path,
      ),
      zfsDatasets: reports.some(({ infrastructure }) => infrastructure.zfsDatasets) ? datasets : null,
    },
  }
  const clusters = reports.map((report) => ({
    ...ownPart(report, isCommonIn(report)),
    changes: report.changes.filter((change) => !changes.has(JSON.stringify(change))),
    ...visibilityOn(report, [report], (own, host) => !isCommonHost(own, host), HOST_LISTS),
  }))
  return { clusters, common }
}
