import { globMatcher } from './glob.ts'

const LONGEST_PATTERN = 1024
/** Sample file names. A pattern that matches all of them is assumed to match everything in a folder. */
const ANY_CONTENT = ['data', 'X.1', '7']

const matchers = new Map<string, (path: string) => boolean>()

/** A leading slash anchors a pattern to the container's root; any other matches at every level. */
function matcherOf(pattern: string): (path: string) => boolean {
  if (pattern.length > LONGEST_PATTERN) return () => false
  const bare = pattern.replace(/^\/+|\/+$/g, '')
  if (bare === '') return () => pattern !== ''
  const matcher = matchers.get(pattern) ?? globMatcher(pattern.startsWith('/') ? bare : `**/${bare}`, { of: 'path' })
  matchers.set(pattern, matcher)
  return matcher
}

/**
 * Whether an `exclude-path` entry excludes a whole folder: it matches the folder, a parent, or everything in the
 * folder.
 */
export function emptiesFolder(pattern: string, folder: string): boolean {
  const matches = matcherOf(pattern)
  const levels = folder.split('/').filter(Boolean)
  const named = levels.some((_level, depth) => matches(levels.slice(0, depth + 1).join('/')))
  return named || ANY_CONTENT.every((name) => matches([...levels, name].join('/')))
}
