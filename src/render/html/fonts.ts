import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

const PACKAGE = '@fontsource/source-sans-3'
const FACES = [
  [400, 'normal'],
  [400, 'italic'],
  [600, 'normal'],
  [700, 'normal'],
] as const

const fontFile = (name: string) => readFileSync(createRequire(import.meta.url).resolve(`${PACKAGE}/${name}`))

export const latinFont = (weight: number): Buffer => fontFile(`files/source-sans-3-latin-${weight}-normal.woff`)

/** `@font-face` rules that embed the font, only for the alphabets that the text uses. */
export function embeddedFonts(text: string): string {
  const ranges: Record<string, string> = JSON.parse(fontFile('unicode.json').toString())
  const uses = (range: string) =>
    new RegExp(`[${range.replace(/(?:U\+)?([0-9A-F]{4})/g, '\\u$1').replaceAll(',', '')}]`).test(text)
  return Object.entries(ranges)
    .filter(([, range]) => uses(range))
    .flatMap(([subset, range]) =>
      FACES.map(([weight, style]) => {
        const data = fontFile(`files/source-sans-3-${subset}-${weight}-${style}.woff2`).toString('base64')
        return `@font-face{font-family:"Report Sans";font-weight:${weight};font-style:${style};unicode-range:${range};src:url(data:font/woff2;base64,${data}) format("woff2")}`
      }),
    )
    .join('\n')
}
