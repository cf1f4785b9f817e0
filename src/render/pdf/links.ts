import { unique } from '../../model/lists.ts'

/** These match only inside tags, because text never holds an unescaped `<`. */
const ID = /<[^<>]*\sid="([^"]+)"/g
const LINK = /<[^<>]*\shref="#([^"]+)"/g

const namesIn = (html: string, pattern: RegExp) => unique(Array.from(html.matchAll(pattern), ([, name = '']) => name))

/**
 * Hidden markup to add to a part that is printed separately. Chromium keeps a destination only if
 * something links to it, and a link only if its target exists, even hidden.
 */
export function anchorsFor(html: string): string {
  const ids = new Set(namesIn(html, ID))
  const toHere = [...ids].map((id) => `<a href="#${id}"></a>`)
  const elsewhere = namesIn(html, LINK).flatMap((id) => (ids.has(id) ? [] : `<a id="${id}"></a>`))
  return `<div hidden>${toHere.join('')}${elsewhere.join('')}</div>`
}
