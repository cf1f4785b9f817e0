import { z } from 'zod'
import type { Dataset } from '../../model/evidence/health.ts'
import { epoch } from '../../model/fields.ts'
import { groupBy } from '../../model/lists.ts'
import { mapPart, type Part } from '../../model/part.ts'
import { maybe } from '../api-fields.ts'
import { amount, type OutputFormat, parseListing } from './values.ts'

export const DATASET_COLUMNS = ['name', 'type', 'used', 'usedbysnapshots', 'creation']

const row = z.object({
  name: z.string(),
  type: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['filesystem', 'volume', 'snapshot', 'bookmark'])),
  used: amount,
  usedbysnapshots: amount,
  creation: maybe(amount.pipe(epoch)),
})

export function parseDatasets(output: string, format: OutputFormat): Part<Dataset[]> {
  const listed = parseListing(output, format, {
    source: 'zfs list',
    jsonKey: 'datasets',
    columns: DATASET_COLUMNS,
    row,
  })
  return mapPart(listed, (rows) => {
    const oldestFirst = rows
      .filter(({ type }) => type === 'snapshot')
      .sort((a, b) => (a.creation ?? 0) - (b.creation ?? 0))
    const snapshotsOf = groupBy(oldestFirst, ({ name }) => name.split('@')[0])
    return rows.flatMap(({ name, type, used, usedbysnapshots }) => {
      if (type !== 'filesystem' && type !== 'volume') return []
      const snapshots = snapshotsOf.get(name) ?? []
      return {
        name,
        type,
        usedBytes: used,
        snapshotBytes: usedbysnapshots,
        snapshots: snapshots.length,
        oldest: snapshots[0]?.creation ?? null,
        newest: snapshots.at(-1)?.creation ?? null,
        oldestRemovable: snapshots.find((snapshot) => !snapshot.name.endsWith('@__base__'))?.creation ?? null,
      }
    })
  })
}
