// One server of a generated site, over TLS on loopback, in a process of its own. It has 3 workers, and spends 5 ms a request.
import { once } from 'node:events'
import { createServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { generate } from 'selfsigned'
import { generatedSite, type SiteShape } from '../fixtures/generated.ts'
import { type Responder, respondersOf, send } from '../fixtures/simulator/network.ts'
import { SERVICE_MS, WORKERS } from './targets.ts'

export interface Serve extends SiteShape {
  host: string
  pbsPort: number
}

const identity = await generate([{ name: 'commonName', value: 'bench' }], { keyType: 'ec' })
const workers = pLimit(WORKERS)
let respond: Responder | undefined

/** A timer alone runs late by up to a millisecond, so the end is awaited turn by turn. */
async function serviceTime(): Promise<void> {
  const done = performance.now() + SERVICE_MS
  await sleep(SERVICE_MS - 1)
  while (performance.now() < done) await nextTurn()
}

const server = createServer({ key: identity.private, cert: identity.cert }, async (request, response) => {
  // Building the answer is part of the 5 ms.
  const [, reply] = await workers(() => Promise.all([serviceTime(), respond?.(request)]))
  send(response, reply ?? { status: 503, body: '' })
})
await once(server.listen(0, '127.0.0.1'), 'listening')

process.on('disconnect', () => process.exit())
process.on('message', ({ host, pbsPort, ...shape }: Serve) => {
  const site = generatedSite(shape)
  for (const storage of site.storages) if (storage.type === 'pbs') storage.port = pbsPort
  respond = respondersOf(site).get(host)
  process.send?.('serving')
})
process.send?.((server.address() as AddressInfo).port)
