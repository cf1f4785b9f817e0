export interface GlobOptions {
  /** In a path, `**` between slashes spans folders. A name ignores case, and takes `{a,b}`, `{1..3}` and `(a|b)`. */
  of: 'path' | 'name'
}

export type GlobNode =
  | { kind: 'character'; takes: (character: string) => boolean }
  | { kind: 'choice'; options: GlobNode[][] }
  /** Once or more. */
  | { kind: 'repeat'; body: GlobNode }

const character = (takes: (character: string) => boolean): GlobNode => ({ kind: 'character', takes })
const optional = (...nodes: GlobNode[]): GlobNode => ({ kind: 'choice', options: [nodes, []] })
const repeated = (body: GlobNode): GlobNode => ({ kind: 'repeat', body })

const SLASH = character((seen) => seen === '/')
const ONE = character((seen) => seen !== '/')
const SOME = repeated(character(() => true))

const NAMED_CLASSES = new Map(
  Object.entries({
    alnum: 'a-zA-Z0-9',
    alpha: 'a-zA-Z',
    blank: ' \t',
    digit: '0-9',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-/:-@[-`{-~',
    space: ' \t-\r',
    upper: 'A-Z',
    word: 'a-zA-Z0-9_',
    xdigit: 'a-fA-F0-9',
  }),
)
const ESCAPED_CLASSES: Record<string, string | undefined> = { '\\d': '0-9', '\\w': 'a-zA-Z0-9_' }

/** An escape, a class in brackets, a range in braces, a run of stars, or one character. */
const TOKEN = /\\.|\[[!^]?\]?(?:\[:[a-z]+:\]|\\.|(?!\[:[a-z]+:\])[^\]\\])*\]|\{\w+\.\.\w+\}|\(\?:|\*+|./gsu

/** `members` is what stands between the brackets. */
function classOf(members: string, { of }: GlobOptions): GlobNode {
  const isNegated = /^[!^]./s.test(members)
  const spelt = members
    .slice(isNegated ? 1 : 0)
    .replace(/\[:([a-z]+):\]/g, (_all, name) => NAMED_CLASSES.get(name) ?? '')
  const ranges = [...spelt.matchAll(/\\?(.)(?:-\\?(.))?/gsu)].map(([, from = '', to = from]) => ({ from, to }))
  const holds = (seen: string) => ranges.some(({ from, to }) => seen >= from && seen <= to)
  const spellings = (seen: string) => (of === 'name' ? [seen.toLowerCase(), seen.toUpperCase()] : [seen])
  return character((seen) => seen !== '/' && spellings(seen).some(holds) !== isNegated)
}

function literal(text: string, { of }: GlobOptions): GlobNode[] {
  return [...text].map((wanted) =>
    character((seen) => seen === wanted || (of === 'name' && seen.toLowerCase() === wanted.toLowerCase())),
  )
}

const isClass = (token: string) => token.length > 2 && token.startsWith('[')

function nodesOf(token: string, options: GlobOptions): GlobNode[] {
  if (token.startsWith('*')) return [optional(repeated(ONE))]
  if (token === '?') return [ONE]
  if (isClass(token)) return [classOf(token.slice(1, -1), options)]
  return literal(token.length > 1 && token.startsWith('\\') ? token.slice(1) : token, options)
}

function parsePath(tokens: string[], options: GlobOptions): GlobNode[] {
  const spansFolders = (at: number) =>
    tokens[at] === '**' && (tokens[at - 1] ?? '/') === '/' && (tokens[at + 1] ?? '/') === '/'
  const isLast = (at: number) => at === tokens.length - 1
  return tokens.flatMap((token, at) => {
    if (token === '/' && spansFolders(at - 1)) return []
    if (!spansFolders(at)) return nodesOf(token, options)
    return [isLast(at) ? optional(SOME) : optional(SOME, SLASH)]
  })
}

const GROUPS: Record<string, { separator: string; end: string } | undefined> = {
  '{': { separator: ',', end: '}' },
  '(': { separator: '|', end: ')' },
  '(?:': { separator: '|', end: ')' },
}

function oneOfName(token: string, options: GlobOptions): GlobNode[] {
  const members = ESCAPED_CLASSES[token] ?? /^\{(\w+\.\.\w+)\}$/.exec(token)?.[1]?.replace('..', '-')
  return members ? [classOf(members, options)] : nodesOf(token, options)
}

/** A pattern with an unclosed group is read as literal text, so it matches no guest name. */
function parseName(tokens: string[], options: GlobOptions): GlobNode[] {
  const open: { opener: string; before: GlobNode[]; options: GlobNode[][] }[] = []
  let nodes: GlobNode[] = []
  let previous = ''
  for (const token of tokens) {
    const [group, last] = [open.at(-1), nodes.at(-1)]
    const marks = group && GROUPS[group.opener]
    // As in a regular expression, `+` repeats a class or a group, and anything inside parentheses.
    const repeatsLast = token === '+' && (/[\])}]$/.test(previous) || open.some(({ opener }) => opener !== '{'))
    if (GROUPS[token]) {
      open.push({ opener: token, before: nodes, options: [] })
      nodes = []
    } else if (group && token === marks?.separator) {
      group.options.push(nodes)
      nodes = []
    } else if (group && token === marks?.end) {
      const isPlainText = group.opener === '{' && group.options.length === 0
      const choice: GlobNode = { kind: 'choice', options: [...group.options, nodes] }
      nodes = [
        ...group.before,
        ...(isPlainText ? [...literal('{', options), ...nodes, ...literal('}', options)] : [choice]),
      ]
      open.pop()
    } else if (last && repeatsLast) nodes.splice(-1, 1, repeated(last))
    else if (last && token === '?' && previous === ')') nodes.splice(-1, 1, optional(last))
    else nodes.push(...oneOfName(token, options))
    previous = token
  }
  return open.length > 0 ? literal(tokens.join(''), options) : nodes
}

export function parseGlob(pattern: string, options: GlobOptions): GlobNode[] {
  const tokens = pattern.match(TOKEN) ?? []
  return options.of === 'path' ? parsePath(tokens, options) : parseName(tokens, options)
}
