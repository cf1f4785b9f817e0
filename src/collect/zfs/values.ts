import { z } from 'zod'
import { missing, type Part, readFailure } from '../../model/part.ts'
import { parseRows } from '../fetch.ts'

const UNITS = 'BKMGTPE'

/** Reads `1024`, `8.29G` or `12%`; null for `-`. */
export function zfsNumber(value: unknown): number | null {
  if (typeof value === 'number') return value
  const [, digits, unit = 'B'] =
    /^(\d{1,20}(?:\.\d+)?)([BKMGTPE])?[%x]?$/.exec(typeof value === 'string' ? value : '') ?? []
  return digits ? Math.round(Number(digits) * 1024 ** UNITS.indexOf(unit)) : null
}
export const amount = z.unknown().optional().transform(zfsNumber)

export type OutputFormat = 'json' | 'text'

/** The entries of `pools` or `datasets` in JSON output. Undefined if the output is not such JSON. */
export function jsonEntries(output: string, key: string): unknown[] | undefined {
  // With nothing to list, some versions print nothing at all.
  if (output.trim() === '') return []
  try {
    return Object.values(z.record(z.string(), z.unknown()).parse(JSON.parse(output)[key]))
  } catch {
    return undefined
  }
}

const JsonEntry = z
  .looseObject({ name: z.string(), properties: z.record(z.string(), z.object({ value: z.unknown() })) })
  .transform(({ properties, ...entry }) => ({
    ...Object.fromEntries(Object.entries(properties).map(([name, { value }]) => [name, value])),
    ...entry,
  }))

/** Reads a `zfs list` or `zpool list` in either format into rows keyed by column. */
export function parseListing<S extends z.ZodType>(
  output: string,
  format: OutputFormat,
  listing: { source: string; jsonKey: string; columns: string[]; row: S },
): Part<NonNullable<z.output<S>>[]> {
  const { source, jsonKey, columns, row } = listing
  if (format === 'json') {
    const entries = jsonEntries(output, jsonKey)
    if (!entries) return missing(readFailure('invalid-json', source))
    return parseRows(
      entries.map((entry) => JsonEntry.safeParse(entry).data),
      row,
      source,
    )
  }
  const lines = output.split(/\r?\n/).filter((line) => line !== '' && !/^no (pools|datasets) available$/.test(line))
  const rows = lines
    .map((line) => line.split('\t'))
    .map((cells) =>
      cells.length === columns.length ? Object.fromEntries(columns.map((name, i) => [name, cells[i]])) : null,
    )
  return parseRows(rows, row, source)
}
