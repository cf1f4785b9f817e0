import { randomUUID } from 'node:crypto'
import {
  closeSync,
  fchmodSync,
  fsyncSync,
  lstatSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { basename, join } from 'node:path'
import { errorCode } from '../model/errors.ts'
import { sha256 } from './evidence-file.ts'
import { cannotWrite, EXTENSIONS, type Extension, MANIFEST } from './folder.ts'
import { formatManifest, latestLink, type Manifest } from './manifest.ts'

const METRICS_FILE = 'pve-backup-report.prom'
const MODE = 0o640
const SCRATCH = /^\.pve-backup-report\..+\.(tmp|lock)$/
const ABANDONED_AFTER_MS = 3_600_000

export interface Publication extends Pick<Manifest, 'series' | 'collectedAt' | 'replay'> {
  directory: string
  base: string
  contents: Map<Extension, Uint8Array | string>
  metrics: string | undefined
  /** That of the cluster's former name, which this report goes on from. */
  formerSeries?: string
  /** Files of the same folder that its manifest vouches for too. */
  alsoLists?: { path: string; hash: string }[]
}

function writeWhole(path: string, content: Uint8Array | string): void {
  const file = openSync(path, 'wx', MODE)
  try {
    fchmodSync(file, MODE)
    writeFileSync(file, content)
    fsyncSync(file)
  } finally {
    closeSync(file)
  }
}

/** Takes the first free name with a lock file, so that two runs in one second both keep their report. */
function reserve(directory: string, wanted: string, scratch: string[]): string {
  for (let attempt = 1; ; attempt++) {
    const base = attempt === 1 ? wanted : `${wanted}-${attempt}`
    const lock = join(directory, `.pve-backup-report.${base}.lock`)
    try {
      closeSync(openSync(lock, 'wx', MODE))
    } catch (error) {
      if (errorCode(error) === 'EEXIST') continue
      throw error
    }
    scratch.push(lock)
    if (!EXTENSIONS.some((extension) => lstatSync(join(directory, `${base}.${extension}`), { throwIfNoEntry: false })))
      return base
  }
}

/** Removes what a killed run left. */
function sweep(directory: string): void {
  for (const name of readdirSync(directory).filter((entry) => SCRATCH.test(entry))) {
    const modified = lstatSync(join(directory, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now()
    if (Date.now() - modified > ABANDONED_AFTER_MS) rmSync(join(directory, name), { force: true })
  }
}

/**
 * Writes every file under a hidden name, and renames them only once all are on disk, the manifest last.
 * It is synchronous, so no signal handler can run half way through.
 */
export function publish({
  directory,
  base: wanted,
  contents,
  metrics,
  formerSeries,
  alsoLists = [],
  ...chain
}: Publication): {
  paths: string[]
  manifestHash: string
} {
  const scratch: string[] = []
  try {
    sweep(directory)
    const base = reserve(directory, wanted, scratch)
    const files = [...contents].map(([extension, content]) => ({ name: `${base}.${extension}`, content }))
    const linkIn = (series: string | undefined) => (series ? latestLink(directory, series, chain.collectedAt) : null)
    const manifest = formatManifest({
      ...chain,
      previous: linkIn(formerSeries) ?? linkIn(chain.series),
      files: [
        ...files.map(({ name, content }) => ({ name, hash: sha256(content) })),
        ...alsoLists.map(({ path, hash }) => ({ name: basename(path), hash })),
      ],
    })
    files.push({ name: `${base}.${MANIFEST}`, content: manifest })
    if (metrics !== undefined) files.push({ name: METRICS_FILE, content: metrics })

    const staged = files.map(({ name, content }) => {
      const hidden = join(directory, `.pve-backup-report.${randomUUID()}.tmp`)
      scratch.push(hidden)
      writeWhole(hidden, content)
      return { hidden, path: join(directory, name) }
    })
    for (const { hidden, path } of staged) renameSync(hidden, path)
    return { paths: staged.map(({ path }) => path), manifestHash: sha256(manifest) }
  } catch (error) {
    throw cannotWrite(directory, error)
  } finally {
    for (const path of scratch) rmSync(path, { force: true })
  }
}
