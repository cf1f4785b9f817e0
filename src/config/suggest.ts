import { distance } from 'fastest-levenshtein'
import { maxBy } from '../model/lists.ts'

/** The known name that was most likely meant by a typo, an abbreviation or a longer form. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const typed = name.slice(0, 80).toLowerCase()
  const edits = (candidate: string) => distance(typed, candidate.toLowerCase())
  const sharesStart = (candidate: string) =>
    typed.length > 4 && (candidate.toLowerCase().startsWith(typed) || typed.startsWith(candidate.toLowerCase()))
  const close = known.filter((candidate) => edits(candidate) <= (typed.length > 8 ? 3 : 2) || sharesStart(candidate))
  return maxBy(close, (candidate) => -edits(candidate))
}

/** What other programs call the same thing. */
const SYNONYMS = new Map([
  ['HOST', 'URL'],
  ['SERVER', 'URL'],
  ['PORT', 'URL'],
  ['SSL', 'TLS'],
  ['TZ', 'TIMEZONE'],
  ['VALUE', 'SECRET'],
  ['PBS', 'PBS01'],
])

const wordsOf = (name: string) => name.split(/[_.-]+/).map((word) => SYNONYMS.get(word) ?? word)
const sortedLetters = (text: string) => [...text].sort().join('')

/** Compares only the words that differ. `REPORT_LANG` is three edits from `REPORT_LOGO`, but is not a typo of it. */
function isTypo(typed: string[], meant: string[]): boolean {
  const without = (words: string[], others: string[]) => words.filter((word) => !others.includes(word)).join('')
  const [wrong, right] = [without(typed, meant), without(meant, typed)]
  const allowed = Math.min(3, right.length / 3)
  return distance(wrong, right) <= allowed || sortedLetters(wrong) === sortedLetters(right)
}

/** Words left out or cut short, as in `POLICY_FILE` and `REPORT_LANG`. */
function isShortFor(typed: string[], meant: string[]): boolean {
  const left = [...meant]
  const takes = (word: string) => left.splice(0, left.findIndex((whole) => whole.startsWith(word)) + 1).length > 0
  return typed.length > 1 && typed.every(takes)
}

/** The setting that an unknown name most likely meant. */
export function nearestSetting(name: string, known: readonly string[]): string | undefined {
  const typed = wordsOf(name.slice(0, 80))
  const close = known.filter((candidate) => isTypo(typed, wordsOf(candidate)) || isShortFor(typed, wordsOf(candidate)))
  return maxBy(close, (candidate) => -distance(typed.join('_'), wordsOf(candidate).join('_')))
}
