import { baseName, EVIDENCE } from '../../archive/folder.ts'
import { estateSeries, seriesOf } from '../../archive/manifest.ts'
import type { NewReport, Publication } from '../../archive/publish.ts'
import { isEstate, nameOf, type Result } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { secondsOf } from '../../proxmox/time.ts'

interface PackedCluster {
  report: Report
  /** The content of the evidence file. */
  evidence: Buffer
  formerName: string | undefined
}

export interface PackedAudit {
  result: Result
  clusters: PackedCluster[]
}

interface Naming {
  prefix: string
  replay: boolean
}

const slugOf = (name: string) =>
  name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^A-Za-z0-9]+/g, '-')
    .replace(/^-|-$/g, '')
    .slice(0, 40) || 'cluster'

function clusterFiles(cluster: PackedCluster, filePrefix: string, { prefix, replay }: Naming): NewReport {
  const { report, evidence, formerName } = cluster
  const collectedAt = secondsOf(report.generatedAt)
  return {
    collectedAt,
    replay,
    base: baseName(filePrefix, collectedAt, report.timeZone),
    series: seriesOf(prefix, report),
    formerSeries: formerName && seriesOf(prefix, { ...report, cluster: formerName }),
    contents: new Map([[EVIDENCE, evidence]]),
  }
}

/**
 * One cluster's evidence is stored with its report. With several clusters, each one's evidence has its own manifest and
 * series, and the manifest of the common report lists that evidence too.
 */
export function nightlyFiles({ result, clusters }: PackedAudit, naming: Naming): Publication {
  const { prefix, replay } = naming
  const [only] = clusters
  if (only && !isEstate(result)) return clusterFiles(only, prefix, naming)
  const collectedAt = secondsOf(result.generatedAt)
  return {
    collectedAt,
    replay,
    base: baseName(prefix, collectedAt, result.timeZone),
    series: result.demo ? seriesOf(prefix, { cluster: null, demo: true }) : estateSeries(prefix),
    contents: new Map(),
    members: clusters.map((cluster) => clusterFiles(cluster, `${prefix}-${slugOf(nameOf(cluster.report))}`, naming)),
  }
}
