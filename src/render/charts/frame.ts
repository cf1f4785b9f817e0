import { scaleLinear } from 'd3-scale'
import { line } from 'd3-shape'
import type { Format } from '../i18n/format.ts'

const MARGIN = { left: 30, right: 8, top: 5, bottom: 14 }

export const tenth = (value: number): number => Math.round(value * 10) / 10

/** A time axis against 0 to 100 %. Times are in milliseconds. */
export function percentFrame(size: { width: number; height: number }, period: [number, number], format: Format) {
  const [left, right, top, bottom] = [MARGIN.left, size.width - MARGIN.right, MARGIN.top, size.height - MARGIN.bottom]
  const x = scaleLinear(period, [left, right]).clamp(true)
  const y = scaleLinear([0, 100], [bottom, top]).clamp(true)
  return {
    x: (iso: string) => tenth(x(Date.parse(iso))),
    y: (percent: number) => tenth(y(percent)),
    box: {
      ...size,
      left,
      right,
      top,
      bottom,
      yTicks: [0, 50, 100].map((percent) => ({ y: y(percent), label: format.percent(percent) })),
    },
    /** A gap in the data is a gap in the line. */
    path: <T extends { at: string }>(points: T[], percent: (point: T) => number | null): string =>
      line<T>()
        .digits(1)
        .defined((point) => percent(point) !== null)
        .x(({ at }) => x(Date.parse(at)))
        .y((point) => y(percent(point) ?? 0))(points) ?? '',
  }
}
