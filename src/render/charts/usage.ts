import type { Thresholds } from '../../model/policy.ts'
import type { DatastoreReport } from '../../model/report/pbs.ts'
import type { Format } from '../i18n/format.ts'
import { percentFrame } from './frame.ts'

/** A datastore's usage over time, against its warning threshold. Null with fewer than two points. */
export function usageChart(history: DatastoreReport['history'], thresholds: Thresholds, format: Format) {
  const [first, last] = [history[0], history.at(-1)]
  if (!first || !last || history.filter(({ usedPercent }) => usedPercent !== null).length < 2) return null
  const { x, y, box, path } = percentFrame(
    { width: 320, height: 92 },
    [Date.parse(first.at), Date.parse(last.at)],
    format,
  )
  const marks = [0.1, 0.37, 0.63, 0.9].flatMap((share) => history[Math.floor(share * history.length)] ?? [])
  return {
    ...box,
    xTicks: marks.map(({ at }) => ({ x: x(at), label: format.shortDate(at) })),
    bands: [],
    limits: [{ y: y(thresholds.datastoreWarningPercent), label: format.percent(thresholds.datastoreWarningPercent) }],
    lines: [{ key: 'usage', path: path(history, ({ usedPercent }) => usedPercent) }],
  }
}
