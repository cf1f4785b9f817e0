// Several files cannot be added or removed in one step. So a run first lists them in a journal, and readers ignore the
// files that a journal lists. If the run is killed, a later run removes them.
import { randomUUID } from 'node:crypto'
import { lstatSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { errorCode } from '../model/errors.ts'
import { scratchName, syncFolder, writeWhole } from './scratch.ts'

const Journal = z.object({
  /** The base names of the reports that are being added or removed. */
  bases: z.array(z.string()),
  /**
   * When reports are being added, the name of the last file. Once it exists they are complete, even if the journal
   * remains.
   */
  completedBy: z.string().optional(),
})
export type Journal = z.infer<typeof Journal>

const LONGEST_JOURNAL = 2 ** 26

/** Writes a journal and returns its path. */
export function openJournal(directory: string, journal: Journal): string {
  const path = join(directory, scratchName(randomUUID(), 'journal'))
  try {
    writeWhole(path, JSON.stringify(journal))
    syncFolder(directory)
    return path
  } catch (error) {
    rmSync(path, { force: true })
    throw error
  }
}

/** The base names of the reports that a journal hides, given the `names` in its folder. Null if the journal is gone. */
export function hiddenBy(path: string, names: string[]): string[] | null {
  try {
    const file = lstatSync(path)
    if (!file.isFile() || file.size > LONGEST_JOURNAL) return []
    const { bases, completedBy } = Journal.parse(JSON.parse(readFileSync(path, 'utf8')))
    return completedBy !== undefined && names.includes(completedBy) ? [] : bases
  } catch (error) {
    // A journal is written before any file changes, so an incomplete one hides nothing.
    return errorCode(error) === 'ENOENT' ? null : []
  }
}
