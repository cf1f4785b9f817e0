import { readFileSync } from 'node:fs'
import { redated } from '../fixtures/redated.ts'
import { Catalogue } from '../src/archive/catalogue.ts'
import { packEvidence } from '../src/archive/evidence-file.ts'
import { baseName } from '../src/archive/folder.ts'
import { seriesOf } from '../src/archive/manifest.ts'
import { publish } from '../src/archive/publish.ts'
import { nightOf } from '../src/period/night.ts'
import { DAY } from '../src/proxmox/time.ts'
import { auditSite, NOW, nightlySite } from './sites.ts'

export const tonight = await auditSite(nightlySite())

/** Publishes a report of the test site as a run would, `daysAgo` before `NOW`. */
export function storeNight(
  directory,
  daysAgo,
  { prefix = 'report', start = prefix, night, evidence: more, ...rest } = {},
) {
  const collectedAt = NOW - daysAgo * DAY
  const evidence = { ...redated(tonight.evidence, collectedAt), ...more }
  const { bytes, ...publication } = rest
  const packed =
    bytes ?? packEvidence({ evidence, digest: tonight.digest, night: { ...nightOf(tonight.report), ...night } })
  const [path, manifest] = publish(new Catalogue(directory), {
    base: baseName(start, collectedAt, 'UTC'),
    series: seriesOf(prefix, evidence),
    collectedAt,
    replay: false,
    contents: new Map([['evidence.json.gz', packed]]),
    ...publication,
  }).paths
  return { path, manifest }
}

/** Both were collected at `NOW`. */
export const storedFormat = (version) =>
  readFileSync(new URL(`stored/format-${version}.evidence.json.gz`, import.meta.url))
