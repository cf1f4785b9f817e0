import { z } from 'zod'
import type { HostStatus } from '../../model/evidence/health.ts'
import type { Part } from '../../model/part.ts'
import { apiPath, maybe, maybeFlag, maybeNumber, maybeString, number } from '../api-fields.ts'
import { type Api, fetchOne } from '../fetch.ts'

const Space = maybe(
  z.object({ total: maybeNumber, used: maybeNumber, free: maybeNumber, avail: maybeNumber }),
).transform((space) => ({
  totalBytes: space?.total ?? null,
  usedBytes: space?.used ?? null,
  freeBytes: space?.avail ?? space?.free ?? null,
}))

// PVE and PBS give the same answer, except that PVE has `rootfs` where PBS has `root`.
const Answer = z
  .object({
    uptime: number,
    pveversion: maybeString,
    kversion: maybeString,
    loadavg: maybe(z.array(number)),
    cpu: maybeNumber,
    cpuinfo: maybe(z.object({ cpus: maybeNumber })),
    memory: Space,
    swap: Space,
    rootfs: Space,
    root: Space,
    ksm: maybe(z.object({ shared: maybeNumber })),
    'boot-info': maybe(z.object({ mode: maybeString, secureboot: maybeFlag })),
  })
  .transform(
    (row): HostStatus => ({
      version: row.pveversion?.split('/')[1] ?? null,
      kernel: row.kversion?.split(' ')[1] ?? row.kversion,
      uptimeSeconds: row.uptime,
      load: row.loadavg ?? [],
      // A PVE worker's first answer says 0, whatever the load.
      cpuRatio: row.cpu || null,
      cpuCount: row.cpuinfo?.cpus ?? null,
      memory: row.memory,
      swap: row.swap,
      root: row.rootfs.totalBytes === null ? row.root : row.rootfs,
      ksmBytes: row.ksm?.shared ?? null,
      bootMode: row['boot-info']?.mode ?? null,
      secureBoot: row['boot-info']?.secureboot ?? null,
    }),
  )

export const collectHostStatus = (api: Api, node: string): Promise<Part<HostStatus>> =>
  fetchOne(api, apiPath`/nodes/${node}/status`, Answer)
