import { distance } from 'fastest-levenshtein'

/** The known name that a typo most likely meant. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const allowed = name.length > 8 ? 3 : 2
  return known
    .map((candidate) => ({ candidate, edits: distance(name.slice(0, 80).toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ edits }) => edits <= allowed)
    .sort((a, b) => a.edits - b.edits)[0]?.candidate
}
