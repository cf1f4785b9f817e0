// A generated site over TLS on loopback, in a process of its own. Each server has 3 workers and spends 5 ms a request.
import { once } from 'node:events'
import type { RequestListener } from 'node:http'
import { createServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { generate } from 'selfsigned'
import { generatedSite } from '../fixtures/generated.ts'
import { listenersOf, PVE_HOST, settingsFor } from '../fixtures/simulator/network.ts'
import { SERVICE_MS, WORKERS } from './targets.ts'

export type ServerRequest = { nightsAgo: number }
export interface ServerReply {
  settings: Record<string, string>
  /** The most requests in flight on any one server, since the last reply. */
  peakInFlight: number
}

const [guests, now] = [Number(process.argv[2]), Math.floor(Date.now() / 1000)]
const identity = await generate([{ name: 'commonName', value: 'bench' }], { keyType: 'ec' })
let listeners = new Map<string, RequestListener>()
let peakInFlight = 0

async function listen(host: string): Promise<number> {
  const workers = pLimit(WORKERS)
  let inFlight = 0
  const server = createServer({ key: identity.private, cert: identity.cert }, async (request, response) => {
    peakInFlight = Math.max(peakInFlight, ++inFlight)
    await workers(() => sleep(SERVICE_MS))
    inFlight--
    listeners.get(host)?.(request, response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return (server.address() as AddressInfo).port
}

const ports = { pve: await listen(PVE_HOST), pbs: await listen('pbs-main.example.org') }

process.on('disconnect', () => process.exit())
process.on('message', ({ nightsAgo }: ServerRequest) => {
  const site = generatedSite({ guests, now, nightsAgo })
  for (const storage of site.storages) if (storage.type === 'pbs') storage.port = ports.pbs
  listeners = listenersOf(site)
  const settings = {
    ...settingsFor(site),
    ...{
      PVE_API_URL: `127.0.0.1:${ports.pve}`,
      PBS01_API_URL: `127.0.0.1:${ports.pbs}`,
      PBS_HOSTNAMES: '127.0.0.1=pbs-main.example.org',
    },
    ...{ PVE_VERIFY_TLS: 'false', PBS01_VERIFY_TLS: 'false' },
  }
  process.send?.({ settings, peakInFlight } satisfies ServerReply)
  peakInFlight = 0
})
process.send?.('listening')
