import { z } from 'zod'
import type { Product } from '../../config/servers.ts'
import type { LoadSample } from '../../model/evidence/health.ts'
import { groupBy, mean } from '../../model/lists.ts'
import { mapPart, type Part } from '../../model/part.ts'
import { DAY, MINUTE } from '../../proxmox/time.ts'
import { apiPath, maybeNumber, time } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'

const STEP = 10 * MINUTE

const Row = z
  .object({ time, cpu: maybeNumber, iowait: maybeNumber, memused: maybeNumber, memtotal: maybeNumber })
  .transform(
    ({ time, cpu, iowait, memused, memtotal }): LoadSample => ({
      time,
      cpu,
      ioWait: iowait,
      memory: memused !== null && memtotal ? memused / memtotal : null,
    }),
  )

function average(samples: LoadSample[], key: 'cpu' | 'memory' | 'ioWait'): number | null {
  const value = mean(samples.flatMap((sample) => sample[key] ?? []))
  return value === null ? null : Math.round(value * 1e4) / 1e4
}

/** The last day, in steps of at least ten minutes. PVE 7 and 8 send 35 hours, and PVE 9 a point a minute. */
export async function collectLoad(api: Api, product: Product, node: string, now: number): Promise<Part<LoadSample[]>> {
  const path = apiPath`/nodes/${node}/${product === 'pve' ? 'rrddata' : 'rrd'}`
  return mapPart(await fetchRows(api, path, Row, { timeframe: 'day', cf: 'AVERAGE' }), (rows) => {
    const lastDay = rows.filter((row) => row.time >= now - DAY).sort((a, b) => a.time - b.time)
    return [...groupBy(lastDay, (row) => Math.floor(row.time / STEP)).values()].map((samples) => ({
      time: samples[0].time,
      cpu: average(samples, 'cpu'),
      memory: average(samples, 'memory'),
      ioWait: average(samples, 'ioWait'),
    }))
  })
}
