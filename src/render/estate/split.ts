import type { FindingCode } from '../../model/codes.ts'
import { groupBy, maxBy, unique, uniqueBy } from '../../model/lists.ts'
import type { Estate } from '../../model/report/estate.ts'
import type { Host } from '../../model/report/health.ts'
import type { Report } from '../../model/report/index.ts'
import type { Action, Anomaly, Finding } from '../../model/report/items.ts'

/** An estate's reports with nothing said twice: what is common to the clusters is taken out into a report of its own. */
export interface Split {
  clusters: Report[]
  /** The backup servers, the hosts that are no cluster's, and the policy. It has no guests. */
  common: Report
}

const BETWEEN_CLUSTERS: FindingCode[] = ['shared-namespace', 'policy-ambiguous']
/** They are about the host or the settings alone, whatever cluster looks. */
const WITH_NO_HOST: FindingCode[] = ['policy-matches-nothing', 'waiver-expired', 'tls-not-verified']

const keyOf = ({ code, subject, host, details }: Finding | Anomaly) => JSON.stringify([code, subject, host, details])

/** Two clusters may each have a `pve1`, so a node's name never makes two items one. */
function isElsewhere({ hosts }: Report): (item: { host: string | null }) => boolean {
  const nodes = new Set(hosts.filter(({ kind }) => kind === 'pve').map(({ name }) => name))
  return ({ host }) => host !== null && !nodes.has(host)
}

/** Tells which findings are common: those that every cluster that has them would word alike, of something that none owns. */
function commonFindings(reports: Report[]): (report: Report) => (finding: Finding) => boolean {
  const all = reports.flatMap(({ findings, waivedFindings }) => unique([...findings, ...waivedFindings].map(keyOf)))
  const counts = groupBy(all, (key) => key)
  return (report) => {
    const isOnCommonHost = isElsewhere(report)
    return (finding) => {
      if (BETWEEN_CLUSTERS.includes(finding.code)) return true
      const isOwnerless = WITH_NO_HOST.includes(finding.code) || (isOnCommonHost(finding) && finding.vmids.length === 0)
      return isOwnerless && (counts.get(keyOf(finding))?.length ?? 0) >= Math.min(2, reports.length)
    }
  }
}

/** The part of an action that is about some of its findings, which are numbered as in `list`. A guest's action keeps them all. */
function partOf(action: Action, all: Finding[], kept: Finding[], list: Finding[]): Action[] {
  const own = action.findings.flatMap((index) => all[index] ?? [])
  const mine = own.filter((finding) => kept.includes(finding))
  const findings = mine.map((finding) => list.indexOf(finding))
  if (action.kind === 'reason' || mine.length === own.length) return [{ ...action, findings }]
  const [first] = mine
  if (!first) return []
  // What only follows from a finding that stands elsewhere becomes the cause here.
  const code = mine.some((finding) => finding.code === action.code) ? action.code : first.code
  const roots = mine.filter((finding) => finding.code === code)
  const steps = action.steps.filter(({ host }) => roots.some((root) => root.host === host))
  return [
    {
      ...action,
      ...{ code, cause: code, findings, steps },
      severity: mine.some(({ severity }) => severity === 'critical') ? 'critical' : first.severity,
      subjects: unique(roots.flatMap(({ subject }) => subject ?? [])),
      vmids: unique(roots.flatMap(({ vmids }) => vmids)),
      commands: steps.map(({ command }) => command),
    },
  ]
}

/** One that leaves a cluster's verdicts in doubt stays with that cluster, where it is the reason. */
const commonAnomalies = (report: Report) =>
  report.anomalies.filter(
    (anomaly) => isElsewhere(report)(anomaly) && anomaly.component !== 'pve' && !anomaly.touchesBackups,
  )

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
    hosts: report.hosts.filter(({ kind }) => kind === 'pve'),
    zfsPools: report.zfsPools.filter(isOwn),
    infrastructure: {
      ...infrastructure,
      disks: infrastructure.disks.filter(isOwn),
      zfsDatasets: infrastructure.zfsDatasets?.filter(isOwn) ?? null,
    },
  }
}

/** The common findings of all clusters, with one action for each cause. */
function commonActions(reports: Report[], isCommonIn: (report: Report) => (finding: Finding) => boolean) {
  const findings = uniqueBy(
    reports.flatMap((report) => report.findings.filter(isCommonIn(report))),
    keyOf,
  )
  const byKey = new Map(findings.map((finding) => [keyOf(finding), finding]))
  const parts = reports.flatMap((report) => {
    const isCommon = isCommonIn(report)
    const unified = report.findings.map((finding) => (isCommon(finding) && byKey.get(keyOf(finding))) || finding)
    return report.actions.flatMap((action) =>
      action.kind === 'finding' ? partOf(action, unified, findings, findings) : [],
    )
  })
  const actions = [...groupBy(parts, ({ code }) => code).values()].map((alike): Action => {
    const steps = uniqueBy(
      alike.flatMap((action) => action.steps),
      ({ host, command }) => `${host} ${command}`,
    )
    return {
      ...(alike.find(isCritical) ?? alike[0]),
      steps,
      commands: steps.map(({ command }) => command),
      vmids: [],
      subjects: unique(alike.flatMap(({ subjects }) => subjects)),
      findings: unique(alike.flatMap((action) => action.findings)),
    }
  })
  return { findings, actions: [...actions.filter(isCritical), ...actions.filter((action) => !isCritical(action))] }
}

const isCritical = (action: Action) => action.kind === 'finding' && action.severity === 'critical'

/** A server as all the clusters see it: their backups are in its chart, and their findings in its status. */
function mergedHost(views: [Host, ...Host[]]): Host {
  const worst = maxBy(views, ({ status }) => ['warning', 'critical', 'offline'].indexOf(status)) ?? views[0]
  return {
    ...worst,
    findings: unique(views.flatMap(({ findings }) => findings)),
    backupWindows: views.flatMap(({ backupWindows }) => backupWindows),
  }
}

/** How well a list was read on the hosts that a part shows. */
function sightOf(
  reports: Report[],
  isShown: (report: Report, host: string) => boolean,
  lists: (keyof Report['visibility'])[],
) {
  const [first] = reports
  const { visibility, unreadOn } = structuredClone({ visibility: first?.visibility, unreadOn: first?.unreadOn })
  if (!(visibility && unreadOn)) return {}
  for (const list of lists) {
    unreadOn[list] = unique(reports.flatMap((report) => report.unreadOn[list].filter((host) => isShown(report, host))))
    const named = reports.some((report) => report.unreadOn[list].length > 0)
    if (named)
      visibility[list] = unreadOn[list].length === 0 ? 'read' : visibility[list] === 'missing' ? 'missing' : 'partial'
  }
  return { visibility, unreadOn }
}

const HOST_LISTS = ['disks', 'zfsPools', 'zfsDatasets'] as const

export function splitEstate({ clusters: reports, generatedAt, complete }: Estate): Split {
  const [first] = reports
  if (!first) throw new Error('an estate with no cluster')
  const isCommonIn = commonFindings(reports)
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
    ...sightOf(reports, isCommonHost, [...HOST_LISTS, 'datastores', 'pbsJobs']),
    ...{ generatedAt, complete, cluster: null, guests: [], jobs: [], retention: [], restoreTests: [], changes: [] },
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
    ...sightOf([report], (own, host) => !isCommonHost(own, host), [...HOST_LISTS]),
  }))
  return { clusters, common }
}
