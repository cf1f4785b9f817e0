import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import pLimit, { type LimitFunction } from 'p-limit'
import { type Dispatcher, Pool } from 'undici'
import { addressOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import { missing, type Part, type ReadFailure, readFailure } from '../model/part.ts'
import { endpointFamily } from '../proxmox/ids.ts'
import { type Answer, bodyOf, nodeDidNotAnswer, parseEnvelope, serverDidNotAnswer, worthRetrying } from './answer.ts'
import { Breaker } from './breaker.ts'
import { type Connector, verifyingConnector } from './connector.ts'
import { exchange } from './exchange.ts'
import type { Redact } from './redact.ts'

export type Query = Record<string, string | number>

/** One request or command, for the diagnostic dump and the progress line. */
export interface Call {
  line: string
  outcome: string
  seconds: number
  body(): string
}

export interface ClientOptions {
  deadline: AbortSignal
  redact: Redact
  onCall?: (call: Call) => void
  /** Replaces the network, for the demo. */
  connect?: Connector
  /** Wraps each pool, so that the demo and the tests can answer without HTTP. */
  intercept?: (host: string) => Dispatcher.DispatcherComposeInterceptor
  retryPausesMs?: number[]
}

interface Route {
  url: ServerUrl
  pool: Dispatcher
  answered: boolean
}

const RETRY_PAUSES_MS = [200, 600]
const UNANSWERED_BEFORE_PROBE = 2
const UNANSWERED_PER_ENDPOINT = 4

/** Read-only access to one PVE cluster or one PBS. `get` never throws: it returns a failure as a missing part. */
export class ApiClient {
  readonly server: ServerSettings
  /** The fingerprints of the certificates that were accepted. */
  readonly fingerprints = new Set<string>()
  readonly #options: ClientOptions
  readonly #limit: LimitFunction
  readonly #routes: Route[]
  readonly #serverBreaker: Breaker
  readonly #breakers = new Map<string, Breaker>()
  #current = 0
  #tokenAccepted = false

  constructor(server: ServerSettings, options: ClientOptions) {
    this.server = server
    this.#options = options
    this.#limit = pLimit(server.concurrency)
    const connect = options.connect ?? verifyingConnector(server, (fingerprint) => this.fingerprints.add(fingerprint))
    this.#routes = server.urls.map((url) => {
      const pool = new Pool(url.origin, { connect })
      return { url, pool: options.intercept ? pool.compose(options.intercept(url.host)) : pool, answered: false }
    })
    this.#serverBreaker = new Breaker(server.urls.length > 1 ? 1 : UNANSWERED_BEFORE_PROBE)
    if (server.lacking.length > 0)
      this.#serverBreaker.failure = readFailure('settings-incomplete', server.prefix, server.lacking.join(', '))
  }

  get address(): string {
    const url = this.#routes[this.#current]?.url
    return url ? addressOf(url) : this.server.name
  }

  async get(path: string, query: Query = {}): Promise<Answer> {
    const search = new URLSearchParams(Object.entries(query).map(([key, value]): [string, string] => [key, `${value}`]))
    const endpoint = search.size > 0 ? `${path}?${search}` : path
    const body = await this.#limit(() => this.#withBreakers(path, endpoint))
    if (body.state === 'missing') return body
    // Let the next request go out first, so that the server works while this answer is parsed. undici needs two turns
    // of the event loop: one to check the idle connection, and one to write.
    await nextTurn()
    await nextTurn()
    return parseEnvelope(this.#options.redact(body.value.toString()), endpoint)
  }

  async close(): Promise<void> {
    await Promise.all(this.#routes.map(({ pool }) => pool.destroy()))
  }

  async #withBreakers(path: string, endpoint: string): Promise<Part<Buffer>> {
    const node = this.server.product === 'pve' ? /^\/nodes\/[^/]+/.exec(path)?.[0] : undefined
    // A PBS that cannot list a whole namespace in time may still list its groups one by one.
    const endpointBreaker = this.#breaker(
      endpointFamily(path) + (endpoint.includes('backup-id=') ? ' by group' : ''),
      UNANSWERED_PER_ENDPOINT,
    )
    const nodeBreaker = node ? this.#breaker(node, UNANSWERED_BEFORE_PROBE) : undefined
    await this.#serverBreaker.settled()
    const givenUp = this.#serverBreaker.failure ?? nodeBreaker?.failure ?? endpointBreaker.failure
    if (givenUp) return missing(givenUp)

    const answer = await this.#withFailover(endpoint)
    if (answer.state !== 'missing' || !nodeDidNotAnswer(answer.cause)) {
      endpointBreaker.recordAnswer()
      // The node that we connect to answers /rrddata for the other nodes too, even when they are down.
      if (!path.endsWith('/rrddata')) nodeBreaker?.recordAnswer()
    } else if (!this.#serverBreaker.failure) {
      await endpointBreaker.recordNoAnswer(async () => ({ ...answer.cause, kind: 'skipped' }))
      await nodeBreaker?.recordNoAnswer(() => this.#probeNode(`${node}/time`))
    }
    return answer
  }

  async #withFailover(endpoint: string): Promise<Part<Buffer>> {
    const used = this.#current
    const answer = await this.#request(used, endpoint)
    if (answer.state !== 'missing' || !serverDidNotAnswer(answer.cause)) {
      this.#serverBreaker.recordAnswer()
      this.#tokenAccepted ||= answer.state !== 'missing'
      // PVE and PBS delay each 401 by three seconds, so a token that was never accepted is not tried again.
      if (answer.state === 'missing' && answer.cause.status === 401 && !this.#tokenAccepted)
        this.#serverBreaker.failure = answer.cause
      return answer
    }
    if (used === this.#current) await this.#serverBreaker.recordNoAnswer(() => this.#findAnsweringRoute(answer.cause))
    if (used !== this.#current) return this.#request(this.#current, endpoint)
    return this.#serverBreaker.failure ? missing(this.#serverBreaker.failure) : answer
  }

  /** Tries the current URL, then the others in order. Returns the failure if none answers. */
  async #findAnsweringRoute(first: ReadFailure): Promise<ReadFailure | null> {
    const failures: string[] = []
    const order = new Set([this.#current, ...this.#routes.keys()])
    for (const index of order) {
      const route = this.#routes[index]
      const neverAnswered = index === this.#current && !route?.answered
      const probe = neverAnswered ? missing(first) : await this.#request(index, '/version')
      if (probe.state !== 'missing' || !serverDidNotAnswer(probe.cause)) {
        this.#current = index
        return null
      }
      const { kind, status, detail } = probe.cause
      failures.push(`${route?.url.origin}: ${kind === 'http' ? `HTTP ${status}` : kind} (${detail})`)
    }
    return readFailure('unreachable', '', failures.join('; '))
  }

  async #probeNode(endpoint: string): Promise<ReadFailure | null> {
    const probe = await this.#request(this.#current, endpoint)
    return probe.state === 'missing' && nodeDidNotAnswer(probe.cause) ? { ...probe.cause, kind: 'node-offline' } : null
  }

  async #request(index: number, endpoint: string): Promise<Part<Buffer>> {
    const { deadline, redact, onCall, retryPausesMs = RETRY_PAUSES_MS } = this.#options
    const { product, tokenId, secret, timeoutSeconds } = this.server
    // PVE and PBS both percent-decode this header.
    const [id, key] = [encodeURI(tokenId), encodeURIComponent(secret)]
    const authorization = product === 'pve' ? `PVEAPIToken=${id}=${key}` : `PBSAPIToken=${id}:${key}`
    const route = this.#routes[index]
    for (let attempt = 0; route && !deadline.aborted; attempt++) {
      const path = route.url.basePath + endpoint
      const started = performance.now()
      const result = await exchange(route.pool, { path, authorization, timeoutSeconds, deadline })

      route.answered ||= result.answered
      onCall?.({
        line: `GET ${route.url.origin}${path}`,
        outcome: result.answered ? `${result.status} ${result.phrase}` : `${result.kind}: ${result.detail}`,
        seconds: (performance.now() - started) / 1000,
        body: () => (result.answered ? result.body.toString() : ''),
      })
      const pause = retryPausesMs[attempt]
      if (pause === undefined || !worthRetrying(result)) return bodyOf(result, product, endpoint, redact)
      await sleep(pause)
    }
    return missing(readFailure('deadline', endpoint))
  }

  #breaker(key: string, limit: number): Breaker {
    const breaker = this.#breakers.get(key) ?? new Breaker(limit)
    this.#breakers.set(key, breaker)
    return breaker
  }
}
