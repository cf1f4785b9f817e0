import { statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { Listing } from './catalogue.ts'
import { MANIFEST, parseName, type ReportFile } from './folder.ts'
import { hashOfFile, NotAFile } from './hash-file.ts'
import type { Manifest } from './manifest.ts'

export interface Verification {
  reports: number
  problems: string[]
}

function checkFile({ directory }: Listing, { name, hash }: Manifest['files'][number]): string[] {
  try {
    return hashOfFile(join(directory, name)) === hash ? [] : [`CHANGED ${name}`]
  } catch (error) {
    if (error instanceof NotAFile) return [`CHANGED ${name}: it is no longer a file`]
    return [errorCode(error) === 'ENOENT' ? `MISSING ${name}` : `UNREADABLE ${name}: ${errorText(error)}`]
  }
}

function checkLink(listing: Listing, name: string, { previous, series }: Manifest): string[] {
  if (!previous) return []
  const linked = listing.manifests.get(previous.name)
  if (linked)
    return linked.hash === previous.hash
      ? []
      : [`CHANGED ${previous.name}: it differs from the checksum recorded in ${name}`]
  return listing.mayHaveExpired(series, previous)
    ? []
    : [
        `MISSING ${previous.name}: ${name} refers to it, and it cannot have expired because older reports are still there`,
      ]
}

function checkIsListed(listing: Listing, { name, base }: ReportFile): string[] {
  const stored = listing.manifests.get(`${base}.${MANIFEST}`)
  if (!stored) return [`MISSING ${base}.${MANIFEST}: the report's other files are there, but not this manifest`]
  const isUnlisted = stored.manifest?.files.every((file) => file.name !== name)
  return isUnlisted ? [`UNLISTED ${name}: the report's manifest does not list this file`] : []
}

function locate(path: string) {
  try {
    const isFolder = statSync(path).isDirectory()
    const listing = new Listing(isFolder ? path : dirname(path))
    const only = isFolder ? undefined : (parseName(basename(path))?.base ?? '')
    return { listing, files: listing.files.filter(({ base }) => base === (only ?? base)) }
  } catch (error) {
    throw new RunError(
      `Cannot verify ${path}: ${errorText(error)}. Give --verify the path of a report file, or of the folder that holds the reports.`,
    )
  }
}

/**
 * Checks the files of one report, or of a whole folder, against their manifests. It also checks the links between
 * manifests.
 */
export async function verify(path: string): Promise<Verification> {
  const { listing, files } = locate(path)
  if (files.length === 0)
    throw new RunError(
      `Nothing to verify in ${path}: no file there is named like a report (PREFIX-YYYY-MM-DD-HHMMSS). Check the path.`,
    )
  const wanted = new Set(files.filter(({ extension }) => extension === MANIFEST).map(({ name }) => name))
  const problems: string[][] = []
  for (const { name, manifest } of listing.manifests.values()) {
    if (manifest && (wanted.has(name) || wanted.has(manifest.previous?.name ?? '')))
      problems.push(checkLink(listing, name, manifest))
    if (!wanted.has(name)) continue
    if (!manifest) problems.push([`CHANGED ${name}: it cannot be read, or is no longer a valid manifest`])
    for (const file of manifest?.files ?? []) problems.push(checkFile(listing, file))
    // Lets a signal end a long check.
    await nextTurn()
  }
  for (const file of files) if (file.extension !== MANIFEST) problems.push(checkIsListed(listing, file))
  return { reports: wanted.size, problems: [...new Set(problems.flat())] }
}
