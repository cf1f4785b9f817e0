import type { Catalogue } from '../archive/catalogue.ts'
import { baseName, EVIDENCE } from '../archive/folder.ts'
import { estateSeries, seriesOf } from '../archive/manifest.ts'
import { type NewReport, type Published, publish } from '../archive/publish.ts'
import { isEstate, nameOf, type Result } from '../model/report/estate.ts'
import type { Report } from '../model/report/index.ts'
import { secondsOf } from '../proxmox/time.ts'
import type { Rendered } from './formats.ts'

export interface PackedCluster {
  report: Report
  evidence: Buffer
  formerName: string | undefined
}

interface Destination {
  catalogue: Catalogue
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

function reportOf({ report, evidence, formerName }: PackedCluster, start: string, to: Destination): NewReport {
  const collectedAt = secondsOf(report.generatedAt)
  return {
    collectedAt,
    replay: to.replay,
    base: baseName(start, collectedAt, report.timeZone),
    series: seriesOf(to.prefix, report),
    formerSeries: formerName && seriesOf(to.prefix, { ...report, cluster: formerName }),
    contents: new Map([[EVIDENCE, evidence]]),
  }
}

/**
 * Stores a run's files. In an estate each cluster's evidence has a manifest and a chain of its own, and the manifest of the
 * common documents vouches for them all. The documents' paths come first.
 */
export function publishResult(
  result: Result,
  clusters: PackedCluster[],
  { contents, metrics }: Rendered,
  destination: Destination,
): Published {
  const { catalogue, prefix, replay } = destination
  const [only] = clusters
  if (only && !isEstate(result)) {
    const report = reportOf(only, prefix, destination)
    return publish(catalogue, { ...report, contents: new Map([...contents, ...report.contents]), metrics })
  }
  const collectedAt = secondsOf(result.generatedAt)
  return publish(catalogue, {
    collectedAt,
    replay,
    contents,
    metrics,
    base: baseName(prefix, collectedAt, result.timeZone),
    series: result.demo ? seriesOf(prefix, { cluster: null, demo: true }) : estateSeries(prefix),
    members: clusters.map((cluster) => reportOf(cluster, `${prefix}-${slugOf(nameOf(cluster.report))}`, destination)),
  })
}
