// PBS matches group filters with Rust's regex crate. A group's name is ASCII, so the Unicode classes need no more than this.
const POSIX_CLASSES: Record<string, string> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  ascii: '\\x00-\\x7f',
  digit: '0-9',
  lower: 'a-z',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
}
const ANCHORS: Record<string, string> = { '\\A': '^', '\\z': '$', '\\b': '\\b', '\\B': '\\B' }

const TOKEN = /\\[pP](?:\{\w+\}|\w)|\\.(?:\{)?|\[:\^?\w+:\]|\[\^?\]?|\(\?(?::|P?<\w+>)?|&&|--|~~|./gsu

/** Null for an escape that only Rust knows, or that the two read differently. */
function escapeOf(token: string, inClass: boolean): string | null {
  const [, sign, property] = /^\\([pP])\{?(\w+)\}?$/.exec(token) ?? []
  if (property) return `\\${sign}{${property}}`
  const [sequence, brace] = [token.slice(0, 2), token.slice(2)]
  if (/^\\[dDwWsS]$/.test(sequence)) return token
  // `\b{start}` is not `\b` repeated.
  if (sequence in ANCHORS) return inClass || brace ? null : (ANCHORS[sequence] ?? null)
  const isLiteral = /^\\[^\w<>]$/.test(sequence) || sequence === '\\_'
  return isLiteral ? `\\u{${sequence.codePointAt(1)?.toString(16)}}${brace}` : null
}

function inClassOf(token: string): string | null {
  const posix = /^\[:(\w+):\]$/.exec(token)?.[1]
  if (posix) return Object.hasOwn(POSIX_CLASSES, posix) ? (POSIX_CLASSES[posix] ?? null) : null
  // Classes within classes, and operations on them.
  return token.startsWith('[') || ['&&', '--', '~~'].includes(token) ? null : token
}

function outsideClassOf(token: string): string | null {
  if (token === '(?') return null
  if (token.startsWith('(?')) return '(?:'
  // A bracket that opens a class is one of its members in Rust, and closes it in JavaScript.
  if (/^\[\^?\]$/.test(token)) return `${token.slice(0, -1)}\\]`
  return token === ']' ? '\\]' : token
}

/** Converts a Rust regular expression to JavaScript. Null if it uses a feature that cannot be converted exactly. */
export function fromRustRegex(pattern: string): RegExp | null {
  const ignoresCase = pattern.startsWith('(?i)')
  const parts: (string | null)[] = []
  let inClass = false
  for (const [token] of pattern.slice(ignoresCase ? '(?i)'.length : 0).matchAll(TOKEN)) {
    if (token.startsWith('\\')) parts.push(escapeOf(token, inClass))
    else if (inClass) {
      parts.push(inClassOf(token))
      inClass = token !== ']'
    } else {
      parts.push(outsideClassOf(token))
      inClass = token.startsWith('[') && !token.endsWith(':]')
    }
  }
  try {
    // In Unicode mode JavaScript refuses what it does not know, instead of taking it for plain text.
    return parts.includes(null) ? null : new RegExp(parts.join(''), ignoresCase ? 'iu' : 'u')
  } catch {
    return null
  }
}
