import { checkOf } from '../audit/checks/index.ts'
import { VERDICTS } from '../model/codes.ts'
import type { UnreadCluster } from '../model/evidence/index.ts'
import { maxBy, uniqueBy } from '../model/lists.ts'
import type { Estate } from '../model/report/estate.ts'
import type { Report } from '../model/report/index.ts'
import { secondsOf } from '../proxmox/time.ts'

export function estateOf(clusters: [Report, ...Report[]], unreadClusters: UnreadCluster[]): Estate {
  const { generatedAt, timeZone } = maxBy(clusters, (report) => secondsOf(report.generatedAt)) ?? clusters[0]
  const totals = VERDICTS.map((verdict) => [
    verdict,
    clusters.reduce((sum, { summary }) => sum + summary.verdicts[verdict], 0),
  ])
  const between = clusters.flatMap(({ findings }) =>
    findings.filter(({ code }) => checkOf(code).scope === 'between-clusters'),
  )
  return {
    schemaVersion: 1,
    kind: 'estate',
    generatedAt,
    timeZone,
    demo: clusters.some(({ demo }) => demo),
    complete: unreadClusters.length === 0 && clusters.every(({ complete }) => complete),
    summary: { verdicts: Object.fromEntries(totals) },
    findings: uniqueBy(between, ({ code, subject, details }) => JSON.stringify([code, subject, details])),
    clusters,
    unreadClusters,
  }
}
