import { resolve } from 'node:path'
import { checkFolder } from '../archive/folder.ts'
import { needsBrowser } from '../archive/formats.ts'
import { RunError } from '../model/errors.ts'
import { browserCandidates } from '../render/pdf/find-browser.ts'
import type { Context } from './context.ts'

function faultOf(check: () => unknown): string[] {
  try {
    check()
    return []
  } catch (error) {
    if (error instanceof RunError) return [error.message]
    throw error
  }
}

/** What on this host would stop a run with these flags and settings. Nothing is made or started. */
export const hostFaults = ({ flags, settings: { output } }: Context): string[] => [
  ...faultOf(() => checkFolder(resolve(output.directory))),
  ...(needsBrowser(flags.formats) ? faultOf(() => browserCandidates(output.chromiumPath)) : []),
]
