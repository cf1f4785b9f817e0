// Shell patterns. A regular expression made from one can take exponential time, so they are run as an automaton, which
// follows every way at once: the work is the pattern's length times the text's.
import { type GlobNode, type GlobOptions, parseGlob } from './glob-syntax.ts'

/** It takes one character and leads to `next`; or, with no `takes`, it leads to all of `next` at once. */
interface State {
  takes?: (character: string) => boolean
  next: State[]
}

function stateOf(node: GlobNode, after: State): State {
  if (node.kind === 'character') return { takes: node.takes, next: [after] }
  if (node.kind === 'choice') return { next: node.options.map((option) => chainOf(option, after)) }
  const again: State = { next: [after] }
  const start = stateOf(node.body, again)
  again.next.push(start)
  return start
}

const chainOf = (nodes: GlobNode[], end: State): State => nodes.reduceRight((after, node) => stateOf(node, after), end)

/** With all that they lead to at once. */
function expanded(states: State[]): Set<State> {
  const all = new Set(states)
  for (const { takes, next } of all) if (!takes) for (const state of next) all.add(state)
  return all
}

export function globMatcher(pattern: string, options: GlobOptions): (text: string) => boolean {
  const end: State = { next: [] }
  const start = expanded([chainOf(parseGlob(pattern, options), end)])
  return (text) => {
    let states = start
    for (const character of text) {
      states = expanded([...states].flatMap(({ takes, next }) => (takes?.(character) ? next : [])))
      if (states.size === 0) return false
    }
    return states.has(end)
  }
}
