import type { Page } from 'playwright-core'
import { unique } from '../../model/lists.ts'

const MAX_TESTED = 3000
const MAX_NAMED = 8
/** A visible character that the embedded font may not have. */
const UNCOMMON_CHARACTER =
  /[^\p{ASCII}\u00a0-\u017f\u2013\u2014\u2019\u201c\u201d\u2026\p{Z}\p{Cc}\p{Cf}\p{M}\p{Default_Ignorable_Code_Point}]/gu

/** Runs in the page. A glyph is missing when it gives the same pixels as U+0378, which Unicode leaves unassigned. */
const FIND_MISSING = `(characters) => {
  const pen = new OffscreenCanvas(32, 32).getContext('2d', { willReadFrequently: true })
  pen.font = '20px "Report Sans", sans-serif'
  const pixels = (character) => {
    pen.clearRect(0, 0, 32, 32)
    pen.fillText(character, 2, 24)
    return new Uint32Array(pen.getImageData(0, 0, 32, 32).data.buffer).join()
  }
  const box = pixels('\\u0378')
  return characters.filter((character) => pixels(character) === box)
}`

/** Only the browser knows which of the host's fonts it falls back on. The page's own fonts must be loaded. */
export async function findMissingGlyphs(page: Page, html: string): Promise<string[]> {
  const characters = unique(html.match(UNCOMMON_CHARACTER) ?? []).slice(0, MAX_TESTED)
  return characters.length > 0 ? page.evaluate(`(${FIND_MISSING})(${JSON.stringify(characters)})`) : []
}

export function missingGlyphsWarning(characters: string[]): string {
  const code = (character: string) => character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')
  const named = characters.slice(0, MAX_NAMED).map((character) => `${character} (U+${code(character)})`)
  const more = characters.length > MAX_NAMED ? ` and ${characters.length - MAX_NAMED} more` : ''
  return (
    `The PDF shows boxes for ${named.join(', ')}${more}, because no font on this host has these characters. ` +
    'Install more fonts: apt install fonts-noto-core fonts-noto-cjk fonts-noto-color-emoji.'
  )
}
