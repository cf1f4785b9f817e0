import { createHash } from 'node:crypto'
import { createReadStream, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { listReportFiles, MANIFEST, parseName } from './folder.ts'
import { chainOrder, type Manifest, readManifests, type StoredManifest } from './manifest.ts'

export interface Verification {
  reports: number
  faults: string[]
}

async function fileFault(directory: string, { name, hash }: Manifest['files'][number]): Promise<string[]> {
  try {
    if (!statSync(join(directory, name)).isFile()) return [`CHANGED ${name}: it is no longer a file`]
    const actual = createHash('sha256')
    await pipeline(createReadStream(join(directory, name)), actual)
    return actual.digest('hex') === hash ? [] : [`CHANGED ${name}`]
  } catch (error) {
    return [errorCode(error) === 'ENOENT' ? `MISSING ${name}` : `UNREADABLE ${name}: ${errorText(error)}`]
  }
}

function linkFault(name: string, { previous, series }: Manifest, all: StoredManifest[]): string[] {
  if (!previous) return []
  const linked = all.find((other) => other.name === previous.name)
  if (linked)
    return linked.hash === previous.hash
      ? []
      : [`CHANGED ${previous.name}: it is not the manifest that ${name} recorded`]
  // Retention removes from the oldest end, so a gap is a fault only when something older remains.
  const olderRemains = all.some(
    ({ manifest, ...stored }) =>
      manifest?.series === series && !manifest.replay && chainOrder({ ...stored, ...manifest }, previous) < 0,
  )
  return olderRemains ? [`MISSING ${previous.name}: ${name} follows it, and older reports remain`] : []
}

function locate(path: string) {
  try {
    const isFolder = statSync(path).isDirectory()
    const directory = isFolder ? path : dirname(path)
    const only = isFolder ? undefined : (parseName(basename(path))?.base ?? '')
    const files = listReportFiles(directory).filter(({ base }) => base === (only ?? base))
    return { directory, files, manifests: readManifests(directory) }
  } catch (error) {
    throw new RunError(`Cannot verify ${path}: ${errorText(error)}. Give a report's file, or the folder of reports.`)
  }
}

/** Checks a report's files, or a whole folder's, against their manifests, and each manifest against its neighbours. */
export async function verify(path: string): Promise<Verification> {
  const { directory, files, manifests } = locate(path)
  if (files.length === 0)
    throw new RunError(`Nothing to verify in ${path}: no file there is named like a report (PREFIX-YYYY-MM-DD-HHMMSS).`)
  const wanted = new Set(files.map(({ name }) => name))
  const own = manifests.filter(({ name }) => wanted.has(name))
  const faults: string[] = []
  for (const { name, manifest } of manifests) {
    if (manifest && (wanted.has(name) || wanted.has(manifest.previous?.name ?? '')))
      faults.push(...linkFault(name, manifest, manifests))
    if (!wanted.has(name)) continue
    if (!manifest) faults.push(`CHANGED ${name}: it is unreadable or no longer a manifest`)
    for (const file of manifest?.files ?? []) faults.push(...(await fileFault(directory, file)))
  }
  for (const { name, base } of files.filter(({ extension }) => extension !== MANIFEST)) {
    const stored = own.find((candidate) => candidate.name === `${base}.${MANIFEST}`)
    if (!stored) faults.push(`MISSING ${base}.${MANIFEST}: its report has no manifest`)
    else if (stored.manifest?.files.every((file) => file.name !== name))
      faults.push(`UNLISTED ${name}: its manifest does not name it`)
  }
  return { reports: own.length, faults: [...new Set(faults)] }
}
