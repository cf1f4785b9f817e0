// Compares 30 clusters that have three years of reports in their folder with the same clusters and an empty folder.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { redated } from '../fixtures/redated.ts'
import { packEvidence, readEvidence, type Stored, sha256 } from '../src/archive/evidence-file.ts'
import { baseName, EVIDENCE, MANIFEST } from '../src/archive/folder.ts'
import { estateSeries, formatManifest, type Link, type Manifest, seriesOf } from '../src/archive/manifest.ts'
import { DAY } from '../src/proxmox/time.ts'
import { type Measured, measureRun } from './measure.ts'
import { withServedEstate } from './served-estate.ts'
import { judge } from './targets.ts'

/** With small clusters, fast servers and no PDF, the folder is the largest part of the work. */
const SHAPE = { clusters: 30, guests: 5, answerMs: 0 }
const [NIGHTS, FEWER_NIGHTS] = [1100, 110]
const PREFIX = 'bench'
const SETTINGS = { REPORT_FILENAME_PREFIX: PREFIX, REPORT_TIMEZONE: 'UTC', REPORT_KEEP_DAYS: `${NIGHTS - 1}` }

type Files = Manifest['files']

/** Stores a copy of one run's evidence for each earlier night. Unlike a real run, it does not wait for the disk. */
function writeNights(directory: string, clusters: Stored[], nights: number): void {
  mkdirSync(directory)
  const newest = new Map<string, Link>()
  const write = (name: string, content: Buffer | string) => {
    writeFileSync(join(directory, name), content)
    return { name, hash: sha256(content) }
  }
  const writeManifest = (base: string, series: string, collectedAt: number, files: Files) => {
    const text = formatManifest({ series, collectedAt, replay: false, previous: newest.get(series) ?? null, files })
    newest.set(series, { ...write(`${base}.${MANIFEST}`, text), collectedAt })
  }
  const tonight = clusters[0]?.evidence.collectedAt ?? 0
  for (let collectedAt = tonight - nights * DAY; collectedAt < tonight; collectedAt += DAY) {
    const members = clusters.map(({ evidence, digest, night }) => {
      const base = baseName(`${PREFIX}-${evidence.cluster}`, collectedAt, 'UTC')
      const file = write(
        `${base}.${EVIDENCE}`,
        packEvidence({ evidence: redated(evidence, collectedAt), digest, night }),
      )
      writeManifest(base, seriesOf(PREFIX, evidence), collectedAt, [file])
      return file
    })
    const base = baseName(PREFIX, collectedAt, 'UTC')
    writeManifest(base, estateSeries(PREFIX), collectedAt, [write(`${base}.json`, '{}'), ...members])
  }
}

function judgeTimes(label: string, run: Measured, baseline: Measured, limit: number): void {
  for (const [key, clock] of [
    ['seconds', 'time'],
    ['cpuSeconds', 'CPU'],
  ] as const) {
    const figures = `${run[key].toFixed(1)} / ${baseline[key].toFixed(1)} s`
    judge(`${label}, ${clock} (${figures})`, run[key] / baseline[key], limit)
  }
}

/** Runs --verify twice, because the first run also loads the files into the page cache. */
async function quickestVerify(folder: string): Promise<Measured> {
  const [first, second] = [await measureRun(['--verify', folder], {}), await measureRun(['--verify', folder], {})]
  return first.seconds < second.seconds ? first : second
}

export function benchFolder(directory: string): Promise<void> {
  const [large, small] = [join(directory, 'folder-large'), join(directory, 'folder-small')]
  return withServedEstate(SHAPE, async (servers) => {
    const run = (folder: string, ...args: string[]) =>
      measureRun([...args, '--output-dir', folder], { ...servers, ...SETTINGS })
    const { output } = await run(join(directory, 'folder-warming'), '--format', 'json')
    const paths = output.split('\n').filter((path) => path.endsWith(EVIDENCE))
    const clusters = paths.map((path) => readEvidence(path))
    writeNights(large, clusters, NIGHTS)
    writeNights(small, clusters, FEWER_NIGHTS)
    console.log(`      ${clusters.length} clusters, ${NIGHTS} nights, ${readdirSync(large).length} files`)

    const empty = await run(join(directory, 'folder-empty'), '--format', 'json')
    const night = await run(large, '--format', 'json')
    judgeTimes('a night / one with no reports', night, empty, 3)
    console.log(`      Node's peak memory: ${night.nodeMb.toFixed(0)} MB / ${empty.nodeMb.toFixed(0)} MB`)
    judgeTimes('--status / a night with no reports', await run(large, '--status'), empty, 2)
    judgeTimes('--verify / a tenth of the files', await quickestVerify(large), await quickestVerify(small), 11)
  })
}
