import { globMatcher } from './glob.ts'

const LONGEST_PATTERN = 1024
/** A pattern that takes all of these takes whatever a folder holds. */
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

/** Whether an `exclude-path` entry leaves nothing of a folder: it names the folder, one above it, or all that is in it. */
export function emptiesFolder(pattern: string, folder: string): boolean {
  const matches = matcherOf(pattern)
  const levels = folder.split('/').filter(Boolean)
  const named = levels.some((_level, depth) => matches(levels.slice(0, depth + 1).join('/')))
  return named || ANY_CONTENT.every((name) => matches([...levels, name].join('/')))
}
