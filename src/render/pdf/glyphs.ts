import { unique } from '../../model/lists.ts'

const MOST_TRIED = 3000
const MOST_NAMED = 8
/** Beyond what the embedded font is sure to have, and meant to leave ink. */
const DOUBTFUL =
  /[^\p{ASCII}\u00a0-\u017f\u2013\u2014\u2019\u201c\u201d\u2026\p{Z}\p{Cc}\p{Cf}\p{M}\p{Default_Ignorable_Code_Point}]/gu

/** Runs in the page. A character is undrawn when it gives the same pixels as U+0378, which Unicode leaves unassigned. */
const FIND_UNDRAWN = `(characters) => {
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
export async function undrawnIn(html: string, evaluate: (script: string) => Promise<string[]>): Promise<string[]> {
  const characters = unique(html.match(DOUBTFUL) ?? []).slice(0, MOST_TRIED)
  return characters.length > 0 ? evaluate(`(${FIND_UNDRAWN})(${JSON.stringify(characters)})`) : []
}

export function undrawnWarning(characters: string[]): string {
  const code = (character: string) => character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')
  const named = characters.slice(0, MOST_NAMED).map((character) => `${character} (U+${code(character)})`)
  const more = characters.length > MOST_NAMED ? ` and ${characters.length - MOST_NAMED} more` : ''
  return (
    `The PDF shows boxes for ${named.join(', ')}${more}, which no font on this host can draw. ` +
    'Install one: apt install fonts-noto-core fonts-noto-cjk fonts-noto-color-emoji.'
  )
}
