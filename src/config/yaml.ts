import { createRequire } from 'node:module'
import type { Document, LineCounter, Node, YAMLMap } from 'yaml'

/** Loaded on demand, since many runs have no policy file. */
const yaml = (): typeof import('yaml') => createRequire(import.meta.url)('yaml')

const MOST_TOKENS = 250_000
const MOST_VALUES = 250_000
/** A long text counts as several values. */
const CHARACTERS_PER_VALUE = 32
const MOST_KEYS = 100
const DEEPEST = 20

export class YamlError extends Error {
  readonly offset: number

  constructor(node: unknown, message: string) {
    super(message)
    this.offset = (yaml().isNode(node) && node.range?.[0]) || 0
  }
}

/** The parser needs about a kilobyte for each token, and the lexer none. */
export function isTooLong(text: string): boolean {
  const { CST, Lexer } = yaml()
  let tokens = 0
  for (const token of new Lexer().lex(text)) {
    if (token !== CST.SCALAR && token.trim() !== '' && ++tokens > MOST_TOKENS) return true
  }
  return false
}

export function parseYaml(text: string): { document: Document; lineCounter: LineCounter } {
  const { LineCounter, parseDocument } = yaml()
  const lineCounter = new LineCounter()
  // Each syntax error creates an Error, and a file full of them would spend seconds on stack traces.
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  try {
    // The library's check for repeated keys takes quadratic time, so `contentOf` does that check instead.
    const document = parseDocument(text, {
      schema: 'failsafe',
      lineCounter,
      prettyErrors: false,
      logLevel: 'error',
      uniqueKeys: false,
    })
    return { document, lineCounter }
  } finally {
    Error.stackTraceLimit = stackTraceLimit
  }
}

/**
 * Converts a document to plain values in one pass. The library limits how often an anchor is used, which rejects long
 * but harmless files. This limits the total size that the aliases expand to instead.
 */
export function contentOf(document: Document): unknown {
  const { isAlias, isMap, isNode, isScalar, isSeq } = yaml()
  const anchors = new Map<string, { content: unknown; size: number }>()
  let values = 0

  function count(node: Node, size: number): void {
    values += size
    if (values > MOST_VALUES)
      throw new YamlError(
        node,
        `there are over ${MOST_VALUES} values, aliases included. Use fewer rules that each match more guests.`,
      )
  }

  function mapping(node: YAMLMap, depth: number): object {
    if (node.items.length > MOST_KEYS)
      throw new YamlError(
        node,
        `${node.items.length} keys are at the same level, which is too many for a policy. Check that this is the right file.`,
      )
    const entries = new Map<unknown, unknown>()
    for (const { key, value } of node.items) {
      const name = convert(key, depth) ?? ''
      if (typeof name !== 'string') throw new YamlError(key, 'invalid YAML: a key must be a word')
      if (entries.has(name))
        throw new YamlError(key, `invalid YAML: the key ${name} is given twice. Remove one of them.`)
      entries.set(name, convert(value, depth))
    }
    return Object.fromEntries(entries)
  }

  function convert(node: unknown, depth: number): unknown {
    if (!isNode(node)) return null
    if (depth > DEEPEST) throw new YamlError(node, `this is nested over ${DEEPEST} levels deep. Check the brackets.`)
    if (isAlias(node)) {
      const anchor = anchors.get(node.source)
      if (!anchor)
        throw new YamlError(
          node,
          `invalid YAML: no anchor &${node.source} is defined above. If this is a value that starts with *, put it in quotes.`,
        )
      count(node, anchor.size)
      return anchor.content
    }
    const before = values
    let content: unknown = isScalar(node) ? node.value : null
    count(node, 1 + Math.floor(`${content}`.length / CHARACTERS_PER_VALUE))
    if (isSeq(node)) content = node.items.map((item) => convert(item, depth + 1))
    if (isMap(node)) content = mapping(node, depth + 1)
    if (node.anchor) anchors.set(node.anchor, { content, size: values - before })
    return content
  }

  return convert(document.contents, 0)
}

/** The position in the file of the value at `path`, or of its nearest parent that exists. */
export function offsetOf(document: Document, path: PropertyKey[]): number {
  const { isMap, isNode, isScalar, isSeq } = yaml()
  let node: unknown = document.contents
  let offset = 0
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined
    node = isSeq(node) && typeof step === 'number' ? node.items[step] : pair?.value
    const start = pair?.key ?? node
    if (isNode(start)) offset = start.range?.[0] ?? offset
  }
  return offset
}
