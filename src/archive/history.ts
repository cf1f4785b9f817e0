import { statSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode, errorText } from '../model/errors.ts'
import type { Evidence, History, HistoryQuery } from '../model/evidence/index.ts'
import { by, groupBy } from '../model/lists.ts'
import type { Catalogue, Listing } from './catalogue.ts'
import { type Header, readEvidence, UnreadableEvidence } from './evidence-file.ts'
import { EVIDENCE, type ReportFile } from './folder.ts'
import { clusterIn, DEMO, NAMELESS } from './manifest.ts'

/** The most files to try for one cluster, so that a folder of unusable files is not read in full every night. */
const MOST_FILES_TRIED = 5

/** `cluster` is undefined when neither the file nor its manifest can be read. */
interface StoredFile {
  name: string
  path: string
  cluster: string | null | undefined
  time: number
  isReplay: boolean
  header(): Header | null
}

/** Returns null for a demo. The file is opened only if it has no manifest. */
function describe(listing: Listing, { name, base }: ReportFile): StoredFile | null {
  const [path, manifest] = [join(listing.directory, name), listing.manifestOf(base)]
  const header = () => listing.headerOf(name)
  if (manifest) {
    const named = clusterIn(manifest.series)
    const cluster = named === NAMELESS ? null : named
    return named === DEMO
      ? null
      : { name, path, header, cluster, time: manifest.collectedAt, isReplay: manifest.replay }
  }
  const time = header()?.collectedAt ?? (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000
  return header()?.demo ? null : { name, path, header, cluster: header()?.cluster, time, isReplay: false }
}

/**
 * The evidence files of real runs up to `now`, newest first. A replay's copy may hold less, so it comes after the
 * original.
 */
function storedFiles(listing: Listing, now: number): StoredFile[] {
  const files = listing.files.flatMap((file) => (file.extension === EVIDENCE && describe(listing, file)) || [])
  const isUnidentified = ({ cluster }: StoredFile) => cluster === undefined
  return files
    .filter((file) => file.time <= now || isUnidentified(file))
    .sort(
      by(
        ({ time }) => -time,
        ({ isReplay }) => Number(isReplay),
        // If two runs share a second, the later one has a number at the end of its name.
        ({ name }) => -name.length,
      ),
    )
}

/** A run with a wrong clock got its verdicts wrong and dropped tasks that looked old, so it is not used as history. */
const hasCorrectDate = (file: StoredFile) => !file.header()?.clockSkew

/**
 * Tries the newest file of each cluster. An unreadable file is skipped, since it probably belongs to another cluster.
 */
function newestPassing(files: StoredFile[], test: (evidence: Evidence) => boolean): History['latest'] {
  const newest = [...groupBy(files, ({ cluster }) => cluster).values()].flatMap((own) => own.find(hasCorrectDate) ?? [])
  for (const { path } of newest) {
    try {
      const { evidence, digest } = readEvidence(path)
      if (test(evidence)) return { evidence, digest }
    } catch (error) {
      if (!(error instanceof UnreadableEvidence)) throw error
    }
  }
  return null
}

function underItsName(files: StoredFile[], cluster: string, now: number, query: HistoryQuery | undefined): History {
  const unreadable: History['unreadable'] = []
  let tried = 0
  for (const file of files) {
    const mayBeOurs = file.cluster === cluster || file.cluster === undefined
    if (!mayBeOurs || !hasCorrectDate(file)) continue
    if (++tried > MOST_FILES_TRIED) break
    try {
      const { evidence, digest } = readEvidence(file.path)
      const isOurs = evidence.cluster === cluster && !evidence.demo && evidence.collectedAt <= now
      if (isOurs && (!query || query.nameProves || query.isSelf(evidence)))
        return { latest: { evidence, digest }, unreadable }
    } catch (error) {
      if (!(error instanceof UnreadableEvidence)) throw error
      unreadable.push({ file: file.name, detail: error.reason })
    }
  }
  return { latest: null, unreadable }
}

/** The cluster's latest evidence from before it was named or renamed. */
function underAnotherName(files: StoredFile[], cluster: string, since: number | undefined, query: HistoryQuery) {
  const firstEarlier = since === undefined ? -1 : files.findIndex(({ time }) => time <= since)
  const later = firstEarlier < 0 ? files : files.slice(0, firstEarlier)
  const mayBeAnyName = since === undefined || later.some((file) => file.header()?.formerName === cluster)
  const mayBeFormer = (file: StoredFile) => file.cluster && (mayBeAnyName || file.cluster === query.ownName)
  return newestPassing(
    later.filter((file) => file.cluster !== cluster && mayBeFormer(file)),
    (evidence) => (evidence.ownName ?? evidence.cluster) === query.ownName && query.isSelf(evidence),
  )
}

/** Finds the previous evidence of clusters in the output folder. The folder is listed once for all clusters. */
export class Histories {
  readonly #catalogue: Catalogue
  readonly #now: number
  #listed: StoredFile[] | undefined

  constructor(catalogue: Catalogue, now: number) {
    this.#catalogue = catalogue
    this.#now = now
  }

  /** The newest readable earlier evidence of this cluster, and the unreadable files that may have been newer. */
  of(cluster: string, query?: HistoryQuery): History {
    try {
      const files = this.#files()
      const { latest, unreadable } = underItsName(files, cluster, this.#now, query)
      const former = query && underAnotherName(files, cluster, latest?.evidence.collectedAt, query)
      return { latest: former ?? latest, unreadable }
    } catch (error) {
      const isAbsent = ['ENOENT', 'ENOTDIR'].includes(errorCode(error))
      return { latest: null, unreadable: isAbsent ? [] : [{ file: 'REPORT_OUTPUT_DIR', detail: errorText(error) }] }
    }
  }

  /** Takes the newest evidence of each cluster, and returns the first that passes the test. */
  lastKnown(test: (evidence: Evidence) => boolean): Evidence | undefined {
    try {
      const named = this.#files().filter(({ cluster }) => cluster)
      return newestPassing(named, test)?.evidence
    } catch {
      // `of` already reports an unreadable folder as an anomaly.
      return undefined
    }
  }

  #files(): StoredFile[] {
    this.#listed ??= storedFiles(this.#catalogue.list(), this.#now)
    return this.#listed
  }
}
