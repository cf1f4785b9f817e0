import { statSync } from 'node:fs'
import { join } from 'node:path'
import { errorCode, errorText } from '../model/errors.ts'
import type { History } from '../model/evidence/index.ts'
import { by } from '../model/lists.ts'
import { peekHeader, readEvidence, UnreadableEvidence } from './evidence-file.ts'
import { EVIDENCE, listReportFiles } from './folder.ts'

const MOST_UNREADABLE = 5

/** The newest readable earlier evidence of this cluster, and the unreadable files that may have been newer. */
export function findHistory(directory: string, cluster: string, now: number): History {
  const history: History = { latest: null, unreadable: [] }
  const isOurs = (file: { cluster: string | null; demo: boolean; collectedAt: number }) =>
    file.cluster === cluster && !file.demo && file.collectedAt <= now
  try {
    const files = listReportFiles(directory)
      .filter(({ extension }) => extension === EVIDENCE)
      .map(({ name }) => {
        const path = join(directory, name)
        const [header, modified] = [peekHeader(path), (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000]
        return { name, path, header, modified, time: header?.collectedAt ?? modified }
      })
      .filter(({ header }) => header === null || isOurs(header))
      .sort(
        by(
          ({ time }) => -time,
          ({ modified }) => -modified,
        ),
      )

    for (const { name, path } of files) {
      try {
        const { evidence, digest } = readEvidence(path)
        if (isOurs(evidence)) return { ...history, latest: { evidence, digest } }
      } catch (error) {
        if (!(error instanceof UnreadableEvidence)) throw error
        if (history.unreadable.push({ file: name, detail: error.reason }) === MOST_UNREADABLE) break
      }
    }
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR'].includes(errorCode(error)))
      history.unreadable.push({ file: 'REPORT_OUTPUT_DIR', detail: errorText(error) })
  }
  return history
}
