import type { Host } from '../../model/report/health.ts'
import { DAY, HOUR, isoTime, secondsOf } from '../../proxmox/time.ts'
import type { Format } from '../i18n/format.ts'
import { percentFrame, tenth } from './frame.ts'

const THINNEST_BAND = 1.2

/** A host's last day, with its backup windows as bands. */
export function loadChart(
  load: NonNullable<Host['load']>,
  windows: Host['backupWindows'],
  now: string,
  format: Format,
) {
  const end = secondsOf(now)
  const { x, box, path } = percentFrame({ width: 320, height: 78 }, [(end - DAY) * 1000, end * 1000], format)
  const quarterHours = Array.from({ length: 96 }, (_, i) =>
    isoTime(Math.ceil((end - DAY) / (HOUR / 4) + i) * (HOUR / 4)),
  )
  return {
    ...box,
    xTicks: quarterHours
      .filter((at) => /^(00|06|12|18):00$/.test(format.time(at)))
      .map((at) => ({ x: x(at), label: format.time(at) })),
    bands: windows.map(({ from, to }) => ({ x: x(from), width: tenth(Math.max(THINNEST_BAND, x(to) - x(from))) })),
    limits: [],
    lines: (['memory', 'ioWait', 'cpu'] as const).map((key) => ({
      key,
      path: path(load, (point) => point[key] && point[key] * 100),
    })),
  }
}
