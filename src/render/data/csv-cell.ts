import { withoutBidiControls } from '../i18n/bidi.ts'

/** The places where a spreadsheet that is set to another separator would split a cell. */
const CUT = /(?<separator>[,;\t\n])[ "]*/.source
/** Not an arrow, nor a line of `=` under a heading. */
const EQUALS = /[=＝](?!>|=*[ \r]*$)/.source
const ARITHMETIC = /[+\-＋－]\d+[+*/^]\d/.source
/** A sign does harm only with a function call or a link to a program (`cmd|…!A1`) before the next cut. */
const CALL = String.raw`[+\-@＋－＠](?:(?!\k<separator>).)*?(?:\w\(|\|[^|\n]*!)`
const FORMULA_AFTER_CUT = new RegExp(`${CUT}(?=${EQUALS}|${ARITHMETIC}|${CALL})`, 'gm')

/** No cell starts as a formula. The middle of a text changes only where a cut would leave a working one. */
export const defuse = (text: string): string =>
  withoutBidiControls(text)
    .replace(/[^\P{Cc}\n\t]/gu, '')
    .replace(/^(?=\s*[=+\-@＝＋－＠]|\t)/, "'")
    .replace(FORMULA_AFTER_CUT, "$&'")
