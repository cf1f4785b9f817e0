import { z } from 'zod'
import type { DatastoreUsage } from '../../model/evidence/pbs.ts'
import { chunks, mean } from '../../model/lists.ts'
import type { Part } from '../../model/part.ts'
import { maybe, maybeNumber, maybeString, maybeTime, number, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

const HISTORY_POINTS = 120
/** PBS forecasts from 3.5 hours of samples; a day's worth is the least to go by. */
const FORECAST_SAMPLES = 48

// An unavailable datastore has sizes of -1 before PBS 3.1.3.
const size = maybe(number.pipe(z.number().min(0)))

const Row = z
  .object({
    store: string,
    total: size,
    used: size,
    avail: size,
    error: maybeString,
    'mount-status': maybeString,
    'estimated-full-date': maybeTime,
    history: maybe(z.array(maybeNumber)),
    'history-start': maybeTime,
    'history-delta': maybe(number.pipe(z.number().min(1).max(86_400))),
  })
  .transform((row): DatastoreUsage => {
    const [start, step] = [row['history-start'], row['history-delta']]
    const samples = start && step ? (row.history ?? []).map((ratio, i) => ({ time: start + i * step, ratio })) : []
    const tooYoung = row.history !== null && samples.filter(({ ratio }) => ratio !== null).length < FORECAST_SAMPLES
    return {
      store: row.store,
      totalBytes: row.total || null,
      usedBytes: row.total ? row.used : null,
      availableBytes: row.total ? row.avail : null,
      error: row.error,
      unmounted: row['mount-status'] === 'notmounted' || undefined,
      fullAt: tooYoung ? null : row['estimated-full-date'],
      history: chunks(samples, HISTORY_POINTS).map((run) => ({
        time: run.at(-1)?.time ?? 0,
        ratio: mean(run.flatMap(({ ratio }) => ratio ?? [])),
      })),
    }
  })

export const collectUsage = (api: Api): Promise<Part<DatastoreUsage[]>> =>
  fetchRows(api, '/status/datastore-usage', Row)
