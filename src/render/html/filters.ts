import nunjucks from 'nunjucks'
import type { MessageGroup } from '../i18n/keys.ts'
import { shorten } from '../i18n/text.ts'
import type { Translator } from '../i18n/translator.ts'

/** For a CSS string: everything that could end it, or the style element, becomes an escape. */
const cssString = (text: string) =>
  `"${text.replace(/[^\p{L}\p{N} ]/gu, (char) => `\\${char.codePointAt(0)?.toString(16).padStart(6, '0')} `)}"`

/** A browser would break a line at the hyphens of an English date. */
function withUnbrokenDates(text: string) {
  const escaped = text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`)
  return new nunjucks.runtime.SafeString(escaped.replace(/\b\d{4}-\d\d-\d\d\b/g, '<span class="date">$&</span>'))
}

/** Template filters. Each shows null as "not specified", and throws on undefined, which is a template's mistake. */
export function filtersOf(
  translator: Translator,
  now: string,
): Record<string, (value: never, option: never) => unknown> {
  const { format } = translator
  const unset = new nunjucks.runtime.SafeString(`<span class="unset">${translator.text('unset')}</span>`)
  const orUnset =
    <T, Option>(show: (value: T, option?: Option) => string) =>
    (value: T | null | undefined, option?: Option) => {
      if (value === undefined) throw new Error('a template shows an undefined value')
      return value === null || value === '' ? unset : show(value, option)
    }
  return {
    text: orUnset((value: string | number, limit?: number) => shorten(`${value}`, limit ?? 200)),
    list: (values: string[] | null, limit?: number) =>
      values?.length ? shorten(values.join(', '), limit ?? 400) : unset,
    number: orUnset((value: number, decimals?: number) => format.number(value, decimals)),
    signed: orUnset((value: number) => format.signed(value)),
    percent: orUnset((value: number, decimals?: number) => format.percent(value, decimals)),
    ratio: orUnset((value: number) => format.percent(100 * value)),
    bytes: orUnset((value: number) => format.bytes(value)),
    duration: orUnset((value: number) => format.duration(value)),
    span: orUnset((value: number) => format.age(value)),
    age: orUnset((iso: string) => format.age((Date.parse(now) - Date.parse(iso)) / 1000)),
    day: orUnset((date: string) => format.day(date)),
    date: orUnset((iso: string) => format.date(iso)),
    datetime: orUnset((iso: string) => format.dateTime(iso)),
    yesno: orUnset((value: boolean) => translator.text(value ? 'yes' : 'no')),
    term: orUnset((word: string, group?: MessageGroup) => (group ? translator.term(group, word) : word)),
    sentence: withUnbrokenDates,
    terms: (words: string[], group: MessageGroup) => words.map((word) => translator.term(group, word)),
    // A value that is known to be absent is a dash. An unknown one stays null.
    optional: (value: string | null, known = true) => value || (known ? '–' : null),
    namespace: (name: string) => name || '/',
    css: (text: string) => new nunjucks.runtime.SafeString(cssString(text)),
  }
}
