import { resolve } from 'node:path'
import { checkFolder } from '../archive/folder.ts'
import { needsBrowser } from '../archive/formats.ts'
import { RunError } from '../model/errors.ts'
import { browserCandidates } from '../render/pdf/find-browser.ts'
import type { Context } from './context.ts'

function errorOf(check: () => unknown): string[] {
  try {
    check()
    return []
  } catch (error) {
    if (error instanceof RunError) return [error.message]
    throw error
  }
}

/** The problems on this host that would stop a run with these flags and settings. It creates and starts nothing. */
export const hostErrors = ({ flags, settings: { output } }: Context): string[] => [
  ...errorOf(() => checkFolder(resolve(output.directory))),
  ...(needsBrowser(flags.formats) ? errorOf(() => browserCandidates(output.chromiumPath)) : []),
]
