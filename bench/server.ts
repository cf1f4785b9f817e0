// One server of a generated site, over TLS on loopback, in a process of its own. It has 3 workers, and spends 5 ms a request.
import { once } from 'node:events'
import type { IncomingMessage } from 'node:http'
import { createServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { generate } from 'selfsigned'
import { generatedSite, type SiteShape } from '../fixtures/generated.ts'
import { type Responder, respondersOf } from '../fixtures/simulator/network.ts'
import { SERVICE_MS, WORKERS } from './targets.ts'

export interface Serve extends SiteShape {
  host: string
  pbsPort: number
}

/** The requests served since the benchmark last asked, and the total time that the workers spent on them. */
export interface Served {
  requests: number
  milliseconds: number
}

/** A timer runs late by up to a millisecond, so it is set to end that much earlier. */
const TIMER_SLACK_MS = 1
const SMOOTHED_OVER = 50
const SHORT_SLEEP_MS = 0.25
const neverSet = new Int32Array(new SharedArrayBuffer(4))

const identity = await generate([{ name: 'commonName', value: 'bench' }], { keyType: 'ec' })
const workers = pLimit(WORKERS)
const answers = new Map<string | undefined, { status: number; phrase?: string; body: Buffer }>()
let respond: Responder = () => ({ status: 503, body: '' })
let newest = Promise.resolve()
/** Waking and writing are part of the 5 ms, so the wait ends early by their recent average. */
let lateMs = 0
let served: Served = { requests: 0, milliseconds: 0 }

/** Waits in short sleeps. A busy wait would take a core from the measured command. */
async function until(done: number): Promise<void> {
  const left = () => done - performance.now()
  if (left() > 2 * TIMER_SLACK_MS) await sleep(left() - TIMER_SLACK_MS)
  while (left() > 0) {
    Atomics.wait(neverSet, 0, 0, Math.min(SHORT_SLEEP_MS, left()))
    if (left() > 0) await nextTurn()
  }
}

/** Each answer is built once, because real servers would not use the command's cores. */
function answerTo(request: IncomingMessage) {
  const known = answers.get(request.url)
  if (known) return known
  const reply = respond(request)
  const answer = { ...reply, body: Buffer.from(reply.body) }
  answers.set(request.url, answer)
  return answer
}

const server = createServer({ key: identity.private, cert: identity.cert }, (request, response) =>
  workers(async () => {
    const start = performance.now()
    const { status, phrase, body } = answerTo(request)
    response.writeHead(status, phrase, { 'content-type': 'application/json' })
    // Only the oldest request sleeps, because a sleep also delays the requests that arrive.
    newest = newest.then(() => until(start + SERVICE_MS - lateMs))
    await newest
    response.end(body)
    const spent = performance.now() - start
    lateMs = Math.min(TIMER_SLACK_MS, Math.max(0, lateMs + (spent - SERVICE_MS) / SMOOTHED_OVER))
    served.requests++
    served.milliseconds += spent
  }),
)
await once(server.listen(0, '127.0.0.1'), 'listening')

function serve({ host, pbsPort, ...shape }: Serve): void {
  const site = generatedSite(shape)
  for (const storage of site.storages) if (storage.type === 'pbs') storage.port = pbsPort
  respond = respondersOf(site).get(host) ?? respond
  answers.clear()
}

process.on('disconnect', () => process.exit())
process.on('message', (message: Serve | 'served') => {
  if (message !== 'served') serve(message)
  process.send?.(served)
  served = { requests: 0, milliseconds: 0 }
})
process.send?.((server.address() as AddressInfo).port)
