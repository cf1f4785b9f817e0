import { fork } from 'node:child_process'
import { once } from 'node:events'
import { generatedSite } from '../fixtures/generated.ts'
import { PVE_HOST, settingsFor } from '../fixtures/simulator/network.ts'
import type { Serve, Served } from './server.ts'

export interface ServedSite {
  settings: Record<string, string>
  /** Serves the site as it was some nights ago. */
  rewind(nightsAgo: number): Promise<void>
  /** What PVE really spent on a request, on average, since the last call. */
  serviceMs(): Promise<number>
}

async function start(host: string) {
  const child = fork(new URL('server.js', import.meta.url))
  const [port]: number[] = await once(child, 'message')
  return { host, child, port: port ?? 0 }
}

export async function withServedSite<T>(guests: number, work: (site: ServedSite) => Promise<T>): Promise<T> {
  const now = Math.floor(Date.now() / 1000)
  const empty = generatedSite({ guests: 0, now })
  const pbsHost = empty.servers[0]?.host ?? ''
  const [pve, pbs] = await Promise.all([start(PVE_HOST), start(pbsHost)])
  const rewind = async (nightsAgo: number) => {
    for (const { child, host } of [pve, pbs])
      child.send({ guests, now, nightsAgo, host, pbsPort: pbs.port } satisfies Serve)
    await Promise.all([pve, pbs].map(({ child }) => once(child, 'message')))
  }
  const serviceMs = async () => {
    pve.child.send('served')
    const [{ milliseconds, requests }] = (await once(pve.child, 'message')) as [Served]
    return milliseconds / requests
  }
  const settings = {
    ...settingsFor(empty),
    PVE_API_URL: `127.0.0.1:${pve.port}`,
    PBS01_API_URL: `127.0.0.1:${pbs.port}`,
    PBS_HOSTNAMES: `127.0.0.1=${pbsHost}`,
    PVE_VERIFY_TLS: 'false',
    PBS01_VERIFY_TLS: 'false',
  }
  try {
    await rewind(0)
    return await work({ settings, rewind, serviceMs })
  } finally {
    for (const { child } of [pve, pbs]) child.disconnect()
  }
}
