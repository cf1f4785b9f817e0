import { scaleBand, scaleLinear } from 'd3-scale'
import { VERDICTS } from '../../model/codes.ts'
import type { Report } from '../../model/report/index.ts'
import type { Format } from '../i18n/format.ts'
import { tenth } from './frame.ts'

const [WIDTH, LABELS, ROW, BAR, AXIS] = [340, 66, 34, 20, 14]
const MOST_FIGURES = 12

/** A row of bars for each verdict, each to its own scale and with its figures, so that no colour has to be read. */
export function trendChart(trend: Report['trend'], format: Format) {
  const x = scaleBand(trend.keys(), [LABELS, WIDTH - 6]).padding(0.25)
  const centre = (index: number) => tenth((x(index) ?? 0) + x.bandwidth() / 2)
  const every = (count: number) => (index: number) => (trend.length - 1 - index) % Math.ceil(trend.length / count) === 0
  const [hasFigure, hasDate] = [every(MOST_FIGURES), every(4)]
  const barWidth = tenth(Math.min(22, x.bandwidth()))
  return {
    width: WIDTH,
    height: ROW * VERDICTS.length + AXIS,
    barWidth,
    rows: VERDICTS.map((verdict, row) => {
      const base = ROW * (row + 1)
      const height = scaleLinear([0, Math.max(4, ...trend.map(({ verdicts }) => verdicts[verdict]))], [0, BAR])
      const bars = trend.map(({ verdicts: { [verdict]: count } }, index) => ({
        centre: centre(index),
        x: tenth(centre(index) - barWidth / 2),
        y: tenth(base - height(count)),
        height: tenth(height(count)),
        figure: hasFigure(index) ? format.number(count) : '',
      }))
      return { verdict, base, bars }
    }),
    dates: trend.flatMap(({ at }, index) => (hasDate(index) ? { x: centre(index), label: format.shortDate(at) } : [])),
  }
}
