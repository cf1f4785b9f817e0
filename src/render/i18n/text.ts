import type { GuestReport } from '../../model/report/guest.ts'
import type { Translator } from './translator.ts'

/** Puts a text on one line, removes control characters, and cuts it at `limit` with a visible mark. */
export function shorten(text: string, limit: number): string {
  const line = text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029 ]+/gu, ' ').trim()
  return line.length <= limit
    ? line
    : `${line
        .slice(0, limit)
        .toWellFormed()
        .replace(/\ufffd$/, '')
        .trimEnd()}\u00a0[…]`
}

export const guestLabel = ({ vmid, name }: Pick<GuestReport, 'vmid' | 'name'>): string =>
  name ? `${shorten(name, 40)}\u00a0(${vmid})` : `${vmid}`

/** As many names as fit in a length, then how many more there are. */
export function someOf(names: string[], length: number, translator: Translator): string {
  let used = 0
  const shown = names
    .map((name) => shorten(name, length))
    .filter((name, index) => {
      used += name.length + 2
      return index === 0 || used <= length
    })
  const more = names.length - shown.length
  return more > 0 ? translator.text('andMore', { names: shown.join(', '), count: more }) : shown.join(', ')
}
