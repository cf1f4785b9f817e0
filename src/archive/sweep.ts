import { lstatSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { parseName } from './folder.ts'
import { hiddenBy } from './journal.ts'
import { scratchKind, syncFolder } from './scratch.ts'

const ABANDONED_AFTER_MS = 3_600_000

/** A file from a run with a wrong clock may be dated in the future. */
function isAbandoned(path: string): boolean {
  const modified = lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()
  return Math.abs(Date.now() - modified) > ABANDONED_AFTER_MS
}

/** Removes the files that a journal hides, and then the journal. */
export function removeJournaled(directory: string, journal: string): void {
  const names = readdirSync(directory)
  const hidden = new Set<string | undefined>(hiddenBy(journal, names))
  for (const name of names) if (hidden.has(parseName(name)?.base)) rmSync(join(directory, name), { force: true })
  syncFolder(directory)
  rmSync(journal, { force: true })
}

/**
 * Removes what a killed run left behind. Readers ignore those files, so failing to remove one must not stop this run.
 */
export function sweep(directory: string): void {
  for (const name of readdirSync(directory).filter(scratchKind)) {
    const path = join(directory, name)
    try {
      if (!isAbandoned(path)) continue
      if (scratchKind(name) === 'journal') removeJournaled(directory, path)
      else rmSync(path, { force: true })
    } catch {}
  }
}
