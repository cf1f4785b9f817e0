// Several files cannot be added or removed in one step. So a run first names them in a journal, and no reader counts
// them meanwhile. If the run is killed, a later one finishes removing them.
import { randomUUID } from 'node:crypto'
import { lstatSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { errorCode } from '../model/errors.ts'
import { scratchName, syncFolder, writeWhole } from './scratch.ts'

const Journal = z.object({
  /** The reports concerned, by what their files' names start with. */
  bases: z.array(z.string()),
  /** Of reports that are being added: the last file. Once it is there they count, even if the journal remains. */
  completedBy: z.string().optional(),
})
export type Journal = z.infer<typeof Journal>

const LONGEST_JOURNAL = 2 ** 26

/** Gives its path. */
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

/** The reports that a journal keeps out of the count, among a folder's `names`. Null if the journal is gone. */
export function hiddenBy(path: string, names: string[]): string[] | null {
  try {
    const file = lstatSync(path)
    if (!file.isFile() || file.size > LONGEST_JOURNAL) return []
    const { bases, completedBy } = Journal.parse(JSON.parse(readFileSync(path, 'utf8')))
    return completedBy !== undefined && names.includes(completedBy) ? [] : bases
  } catch (error) {
    // A journal that was cut short comes before any change.
    return errorCode(error) === 'ENOENT' ? null : []
  }
}
