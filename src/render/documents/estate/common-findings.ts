import { checkOf } from '../../../audit/checks/index.ts'
import { groupBy, unique, uniqueBy } from '../../../model/lists.ts'
import type { Report } from '../../../model/report/index.ts'
import type { Action, Anomaly, Finding } from '../../../model/report/items.ts'

export const keyOf = ({ code, subject, host, details }: Finding | Anomaly) =>
  JSON.stringify([code, subject, host, details])

/**
 * Tells whether an item is on a host outside the cluster, such as a PBS. Nodes are never shared: two clusters may each
 * have a `pve1`.
 */
export function isElsewhere({ hosts }: Report): (item: { host: string | null }) => boolean {
  const nodes = new Set(hosts.filter(({ kind }) => kind === 'pve').map(({ name }) => name))
  return ({ host }) => host !== null && !nodes.has(host)
}

/**
 * Tells which findings belong in the shared chapter: those that are about no cluster's nodes or guests, and that
 * several clusters report identically.
 */
export function commonFindings(reports: Report[]): (report: Report) => (finding: Finding) => boolean {
  const all = reports.flatMap(({ findings, waivedFindings }) => unique([...findings, ...waivedFindings].map(keyOf)))
  const counts = groupBy(all, (key) => key)
  return (report) => {
    const isOnCommonHost = isElsewhere(report)
    return (finding) => {
      const { scope } = checkOf(finding.code)
      if (scope === 'between-clusters') return true
      const isOwnerless = scope === 'settings' || (isOnCommonHost(finding) && finding.vmids.length === 0)
      return isOwnerless && (counts.get(keyOf(finding))?.length ?? 0) >= Math.min(2, reports.length)
    }
  }
}

/**
 * Reduces an action to the findings in `kept`, and renumbers them by their place in `list`. An action about guests is
 * never dropped.
 */
export function partOf(action: Action, all: Finding[], kept: Finding[], list: Finding[]): Action[] {
  const own = action.findings.flatMap((index) => all[index] ?? [])
  const mine = own.filter((finding) => kept.includes(finding))
  const findings = mine.map((finding) => list.indexOf(finding))
  if (action.kind === 'reason' || mine.length === own.length) return [{ ...action, findings }]
  const [first] = mine
  if (!first) return []
  // If the root cause is in another chapter, the first finding that is left becomes the cause.
  const code = mine.some((finding) => finding.code === action.code) ? action.code : first.code
  const roots = mine.filter((finding) => finding.code === code)
  const severity = mine.some((finding) => finding.severity === 'critical') ? 'critical' : first.severity
  const steps = action.steps.filter(({ host }) => roots.some((root) => root.host === host))
  return [
    {
      ...action,
      ...{ code, cause: code, findings, steps },
      severity,
      urgency: severity,
      subjects: unique(roots.flatMap(({ subject }) => subject ?? [])),
      vmids: unique(roots.flatMap(({ vmids }) => vmids)),
      commands: steps.map(({ command }) => command),
    },
  ]
}

/** The common findings of all clusters, with one action for each cause. */
export function commonActions(reports: Report[], isCommonIn: (report: Report) => (finding: Finding) => boolean) {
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
