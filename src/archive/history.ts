import { statSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode, errorText } from '../model/errors.ts'
import type { Evidence, History, HistoryQuery } from '../model/evidence/index.ts'
import { by, uniqueBy } from '../model/lists.ts'
import { peekHeader, readEvidence, UnreadableEvidence } from './evidence-file.ts'
import { EVIDENCE, listReportFiles, MANIFEST } from './folder.ts'
import { clusterIn, readManifests } from './manifest.ts'

/** So that a folder full of files that do not fit is not read whole each night. */
const MOST_PASSED_OVER = 5

/** `cluster` is undefined when neither the file nor its manifest tells. */
interface StoredFile {
  name: string
  path: string
  cluster: string | null | undefined
  formerName: string | undefined
  time: number
}

/** The evidence of real runs up to a time, newest first. */
function storedFiles(directory: string, now: number): StoredFile[] {
  let manifests: ReturnType<typeof readManifests> | undefined
  const clusterByManifest = (base: string) => {
    manifests ??= readManifests(directory)
    const series = manifests.find(({ name }) => name === `${base}.${MANIFEST}`)?.manifest?.series
    return series === undefined ? undefined : clusterIn(series)
  }
  const files = listReportFiles(directory)
    .filter(({ extension }) => extension === EVIDENCE)
    .flatMap(({ name, base }) => {
      const path = join(directory, name)
      const [header, modified] = [peekHeader(path), (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000]
      if (header && (header.demo || header.collectedAt > now)) return []
      const cluster = header ? header.cluster : clusterByManifest(base)
      return { name, path, cluster, formerName: header?.formerName, modified, time: header?.collectedAt ?? modified }
    })
  return files.sort(
    by(
      ({ time }) => -time,
      ({ modified }) => -modified,
    ),
  )
}

/** The newest file of each cluster is tried. One that cannot be read is another cluster's trouble. */
function newestPassing(files: StoredFile[], test: (evidence: Evidence) => boolean): History['latest'] {
  for (const { path } of uniqueBy(files, ({ cluster }) => `${cluster}`)) {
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
  const candidates = files.filter((file) => file.cluster === cluster || file.cluster === undefined)
  for (const { name, path } of candidates.slice(0, MOST_PASSED_OVER)) {
    try {
      const { evidence, digest } = readEvidence(path)
      const isOurs = evidence.cluster === cluster && !evidence.demo && evidence.collectedAt <= now
      if (isOurs && (!query || query.nameProves || query.isSelf(evidence)))
        return { latest: { evidence, digest }, unreadable }
    } catch (error) {
      if (!(error instanceof UnreadableEvidence)) throw error
      unreadable.push({ file: name, detail: error.reason })
    }
  }
  return { latest: null, unreadable }
}

/** From before it was given its name, or while it had another. */
function underAnotherName(files: StoredFile[], cluster: string, since: number | undefined, query: HistoryQuery) {
  const later = files.filter(({ time }) => time > (since ?? Number.NEGATIVE_INFINITY))
  const mayBeAnyName = since === undefined || later.some(({ formerName }) => formerName === cluster)
  const mayBeFormer = (file: StoredFile) => file.cluster && (mayBeAnyName || file.cluster === query.ownName)
  return newestPassing(
    later.filter((file) => file.cluster !== cluster && mayBeFormer(file)),
    (evidence) => (evidence.ownName ?? evidence.cluster) === query.ownName && query.isSelf(evidence),
  )
}

/** A folder's evidence up to a time. It is listed once, since that opens every file, and each cluster asks. */
export class Histories {
  readonly #directory: string
  readonly #now: number
  #listed: StoredFile[] | undefined

  constructor(directory: string, now: number) {
    this.#directory = directory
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

  /** Of the newest evidence of each cluster, the first that passes a test. */
  lastKnown(test: (evidence: Evidence) => boolean): Evidence | undefined {
    try {
      const named = this.#files().filter(({ cluster }) => cluster)
      return newestPassing(named, test)?.evidence
    } catch {
      // A folder that cannot be read is an anomaly of each cluster's history already.
      return undefined
    }
  }

  #files(): StoredFile[] {
    this.#listed ??= storedFiles(this.#directory, this.#now)
    return this.#listed
  }
}
