import { randomUUID } from 'node:crypto'
import { closeSync, lstatSync, openSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode } from '../model/errors.ts'
import type { Catalogue, Listing } from './catalogue.ts'
import { sha256 } from './evidence-file.ts'
import { cannotWrite, EXTENSIONS, type Extension, MANIFEST } from './folder.ts'
import { traitsOf } from './formats.ts'
import { openJournal } from './journal.ts'
import { formatManifest, type Manifest } from './manifest.ts'
import { FILE_MODE, scratchName, syncFolder, writeWhole } from './scratch.ts'
import { removeJournaled, sweep } from './sweep.ts'

export type FileContent = Uint8Array | string
export type Contents = Map<Extension, FileContent>

/** The files that share one base name and one manifest. */
export interface NewReport extends Pick<Manifest, 'series' | 'collectedAt' | 'replay'> {
  base: string
  contents: Contents
  /** If the cluster was renamed, the series of its former name, which this report's manifest links to. */
  formerSeries?: string
}

export interface Publication extends NewReport {
  /** In an estate, the reports of its clusters. This report's manifest lists their files too. */
  members?: NewReport[]
}

export interface Published {
  /** The paths of the files that were written. Those of the members come last. */
  paths: string[]
  manifestHash: string
}

interface NewFile {
  name: string
  content: FileContent
}

/** Takes the first free name with a lock file, so that two runs in one second both keep their report. */
function reserve(directory: string, wanted: string, scratch: string[]): string {
  for (let attempt = 1; ; attempt++) {
    const base = attempt === 1 ? wanted : `${wanted}-${attempt}`
    const lock = join(directory, scratchName(base, 'lock'))
    try {
      closeSync(openSync(lock, 'wx', FILE_MODE))
    } catch (error) {
      if (errorCode(error) === 'EEXIST') continue
      throw error
    }
    scratch.push(lock)
    if (!EXTENSIONS.some((extension) => lstatSync(join(directory, `${base}.${extension}`), { throwIfNoEntry: false })))
      return base
  }
}

function withManifest(listing: Listing, report: NewReport, base: string, alsoLists: NewFile[]) {
  const { contents, series, formerSeries, collectedAt, replay } = report
  const documents = [...contents]
    .filter(([extension]) => !traitsOf(extension).fixedName)
    .map(([extension, content]) => ({ name: `${base}.${extension}`, content }))
  const linkIn = (chain: string | undefined) => (chain ? listing.latestLink(chain, collectedAt) : undefined)
  const content = formatManifest({
    series,
    collectedAt,
    replay,
    previous: linkIn(formerSeries) ?? linkIn(series) ?? null,
    files: [...documents, ...alsoLists].map((file) => ({ name: file.name, hash: sha256(file.content) })),
  })
  return { base, documents, manifest: { name: `${base}.${MANIFEST}`, content } }
}
type Prepared = ReturnType<typeof withManifest>

function filesWithFixedNames(contents: Contents): NewFile[] {
  return [...contents].flatMap(([extension, content]) => {
    const name = traitsOf(extension).fixedName
    return name ? { name, content } : []
  })
}

const filesOf = ({ documents, manifest }: Prepared): NewFile[] => [...documents, manifest]

/** Writes a file under a hidden name, and returns the function that renames it to its real name. */
function stage(directory: string, { name, content }: NewFile, scratch: string[]): () => void {
  const hidden = join(directory, scratchName(randomUUID(), 'tmp'))
  scratch.push(hidden)
  writeWhole(hidden, content)
  return () => renameSync(hidden, join(directory, name))
}

/** Renaming the main manifest is the single step that makes all the files visible to readers. */
function commit(directory: string, main: Prepared, members: Prepared[], undated: NewFile[], scratch: string[]): void {
  const stageAll = (files: NewFile[]) => files.map((file) => stage(directory, file, scratch))
  const first = stageAll([...members.flatMap(filesOf), ...main.documents])
  const [placeManifest, last] = [stage(directory, main.manifest, scratch), stageAll(undated)]
  const bases = [main, ...members].map(({ base }) => base)
  const journal = openJournal(directory, { bases, completedBy: main.manifest.name })
  try {
    for (const place of first) place()
    syncFolder(directory)
    placeManifest()
    syncFolder(directory)
    for (const place of last) place()
    scratch.push(journal)
  } catch (error) {
    ignoringFailure(() => {
      rmSync(join(directory, main.manifest.name), { force: true })
      removeJournaled(directory, journal)
    })
    throw error
  }
}

/** For cleaning up. If it fails, a later run's `sweep` tries again. */
function ignoringFailure(work: () => void): void {
  try {
    work()
  } catch {}
}

/** Stores all of a run's files, or none. It is synchronous, so no signal handler can run half way through. */
export function publish(catalogue: Catalogue, { members = [], ...report }: Publication): Published {
  const { directory } = catalogue
  const scratch: string[] = []
  try {
    sweep(directory)
    const listing = catalogue.list()
    const prepare = (one: NewReport, alsoLists: NewFile[] = []) =>
      withManifest(listing, one, reserve(directory, one.base, scratch), alsoLists)
    const ofMembers = members.map((member) => prepare(member))
    const main = prepare(
      report,
      ofMembers.flatMap(({ documents }) => documents),
    )
    const undated = filesWithFixedNames(report.contents)
    commit(directory, main, ofMembers, undated, scratch)
    const written = [...filesOf(main), ...undated, ...ofMembers.flatMap(filesOf)]
    return { paths: written.map(({ name }) => join(directory, name)), manifestHash: sha256(main.manifest.content) }
  } catch (error) {
    throw cannotWrite(directory, error)
  } finally {
    for (const path of scratch) ignoringFailure(() => rmSync(path, { force: true }))
  }
}
