import { stringify } from 'csv-stringify/sync'
import type { Language } from '../../model/codes.ts'
import { defuse } from './csv-cell.ts'

export type Cell = string | number | boolean | null | undefined

/** French spreadsheets expect semicolons. The byte-order mark makes Excel read UTF-8. */
export function spreadsheet(table: Cell[][], language: Language, decimalSign = '.'): string {
  return stringify(table, {
    bom: true,
    delimiter: language === 'fr' ? ';' : ',',
    record_delimiter: 'windows',
    quoted_match: /[,;\t\n]/,
    cast: { string: defuse, boolean: String, number: (value) => `${value}`.replace('.', decimalSign) },
  })
}
