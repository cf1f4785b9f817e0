// Matches shell patterns. A regular expression built from one can take exponential time, so the pattern runs as an
// automaton that follows every alternative at once. The cost is the pattern's length times the text's.
import { type GlobNode, type GlobOptions, parseGlob } from './glob-syntax.ts'

/**
 * A state with `takes` consumes one matching character and moves to `next`. One without moves there consuming nothing.
 */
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

/** Adds every state that can be reached from these without consuming a character. */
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
