import { z } from 'zod'
import type { Usage } from '../../model/evidence/pve.ts'
import { maybeNumber } from '../api-fields.ts'

const n = maybeNumber
export const UsageFields = z.object({
  cpu: n,
  maxcpu: n,
  mem: n,
  maxmem: n,
  disk: n,
  maxdisk: n,
  uptime: n,
  netin: n,
  netout: n,
  diskread: n,
  diskwrite: n,
})

export const usageOf = (row: z.infer<typeof UsageFields>): Usage => ({
  cpuRatio: row.cpu,
  cpuCount: row.maxcpu,
  memoryBytes: row.mem,
  memoryTotalBytes: row.maxmem,
  diskBytes: row.disk,
  diskTotalBytes: row.maxdisk,
  uptimeSeconds: row.uptime,
  netInBytes: row.netin,
  netOutBytes: row.netout,
  diskReadBytes: row.diskread,
  diskWrittenBytes: row.diskwrite,
})
