import type { Digest } from '../../model/evidence/index.ts'
import type { Report } from '../../model/report/index.ts'
import type { Anomaly, Change } from '../../model/report/items.ts'
import { isoTime } from '../../proxmox/time.ts'
import { isoOrNull } from '../inventory/values.ts'
import { changesSince } from './changes.ts'
import { type DigestInput, digestOf } from './digest.ts'

/** What has changed since the previous report, and what the next one needs to know of this one. */
export interface History extends Pick<Report, 'previousAt' | 'changes' | 'trend'> {
  digest: Digest
}

const dependsOnScope = ({ kind }: Change) => kind.startsWith('finding-') || kind.startsWith('retention-')

export function historyOf(stages: DigestInput, anomalies: Anomaly[]): History {
  const { previous, confined, previousConfined } = stages.inventory.site.evidence
  const digest = digestOf(stages)
  const changes = previous ? changesSince(previous, digest, stages.findings, anomalies) : []
  // A report for one cluster alone and one for the whole site do not see the same findings and prune jobs.
  const comparable = confined === previousConfined ? changes : changes.filter((change) => !dependsOnScope(change))
  return {
    digest,
    previousAt: isoOrNull(previous?.collectedAt),
    changes: [...comparable, ...stages.survival.listings.deleted],
    trend: digest.trend.map(({ time, verdicts }) => ({ at: isoTime(time), verdicts })),
  }
}
