import { sha256 } from '../archive/evidence-file.ts'
import { baseName, EVIDENCE, type Extension } from '../archive/folder.ts'
import { estateSeries, seriesOf } from '../archive/manifest.ts'
import { publish } from '../archive/publish.ts'
import { isEstate, nameOf, type Result } from '../model/report/estate.ts'
import type { Report } from '../model/report/index.ts'
import { secondsOf } from '../proxmox/time.ts'

export interface PackedCluster {
  report: Report
  evidence: Buffer
  formerName: string | undefined
}

export interface Rendered {
  contents: Map<Extension, Uint8Array | string>
  metrics: string | undefined
}

interface Destination {
  directory: string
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

function publishCluster(
  { report, evidence, formerName }: PackedCluster,
  start: string,
  { prefix, ...to }: Destination,
  rendered?: Rendered,
) {
  const collectedAt = secondsOf(report.generatedAt)
  return publish({
    ...to,
    collectedAt,
    base: baseName(start, collectedAt, report.timeZone),
    series: seriesOf(prefix, report),
    formerSeries: formerName && seriesOf(prefix, { ...report, cluster: formerName }),
    contents: new Map(rendered?.contents).set(EVIDENCE, evidence),
    metrics: rendered?.metrics,
  })
}

/**
 * Writes a run's files. In an estate each cluster's evidence has a manifest and a chain of its own, and the manifest of the
 * common documents vouches for them all. The documents' paths come first.
 */
export function publishResult(
  result: Result,
  clusters: PackedCluster[],
  rendered: Rendered,
  destination: Destination,
): ReturnType<typeof publish> {
  const { prefix, ...to } = destination
  const [only] = clusters
  if (only && !isEstate(result)) return publishCluster(only, prefix, destination, rendered)
  const members = clusters.map((cluster) => ({
    ...publishCluster(cluster, `${prefix}-${slugOf(nameOf(cluster.report))}`, destination),
    hash: sha256(cluster.evidence),
  }))
  const collectedAt = secondsOf(result.generatedAt)
  const { paths, manifestHash } = publish({
    ...to,
    ...rendered,
    collectedAt,
    base: baseName(prefix, collectedAt, result.timeZone),
    series: result.demo ? seriesOf(prefix, { cluster: null, demo: true }) : estateSeries(prefix),
    alsoLists: members.map(({ paths: [path = ''], hash }) => ({ path, hash })),
  })
  return { paths: [...paths, ...members.flatMap((member) => member.paths)], manifestHash }
}
