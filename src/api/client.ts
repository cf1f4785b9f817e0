import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import pLimit, { type LimitFunction } from 'p-limit'
import { type Dispatcher, Pool } from 'undici'
import { addressOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import { cause, missing, type Part, type ReadFailure } from '../model/part.ts'
import { endpointFamily } from '../proxmox/ids.ts'
import { type Answer, bodyOf, nodeSilent, parseEnvelope, serverSilent, worthRetrying } from './answer.ts'
import { Breaker } from './breaker.ts'
import { type Connector, trustingConnector } from './connector.ts'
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
  /** Stands before each pool, so that the demo and the tests can answer without HTTP. */
  intercept?: (host: string) => Dispatcher.DispatcherComposeInterceptor
  retryPausesMs?: number[]
}

interface Route {
  url: ServerUrl
  pool: Dispatcher
  answered: boolean
}

const RETRY_PAUSES_MS = [200, 600]
const SILENCES_BEFORE_PROBE = 2
const SILENCES_PER_ENDPOINT = 4

/** Read-only access to one PVE cluster or one PBS. A failure is an answer too: `get` never throws. */
export class ApiClient {
  readonly server: ServerSettings
  /** Of the certificates that were trusted. */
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
    const connect = options.connect ?? trustingConnector(server, (fingerprint) => this.fingerprints.add(fingerprint))
    this.#routes = server.urls.map((url) => {
      const pool = new Pool(url.origin, { connect })
      return { url, pool: options.intercept ? pool.compose(options.intercept(url.host)) : pool, answered: false }
    })
    this.#serverBreaker = new Breaker(server.urls.length > 1 ? 1 : SILENCES_BEFORE_PROBE)
    if (server.lacking.length > 0)
      this.#serverBreaker.verdict = cause('settings-incomplete', server.prefix, server.lacking.join(', '))
  }

  get address(): string {
    const url = this.#routes[this.#current]?.url
    return url ? addressOf(url) : this.server.name
  }

  async get(path: string, query: Query = {}): Promise<Answer> {
    const search = new URLSearchParams(Object.entries(query).map(([key, value]): [string, string] => [key, `${value}`]))
    const endpoint = search.size > 0 ? `${path}?${search}` : path
    const body = await this.#limit(() => this.#guarded(path, endpoint))
    if (body.state === 'missing') return body
    // The next request goes out first, so that the server works while this answer is parsed. undici takes one turn
    // to check the idle connection, and writes at its end.
    await nextTurn()
    await nextTurn()
    return parseEnvelope(this.#options.redact(body.value.toString()), endpoint)
  }

  async close(): Promise<void> {
    await Promise.all(this.#routes.map(({ pool }) => pool.destroy()))
  }

  async #guarded(path: string, endpoint: string): Promise<Part<Buffer>> {
    const node = this.server.product === 'pve' ? /^\/nodes\/[^/]+/.exec(path)?.[0] : undefined
    // A PBS that cannot list a whole namespace in time may still list its groups one by one.
    const endpointBreaker = this.#breaker(
      endpointFamily(path) + (endpoint.includes('backup-id=') ? ' by group' : ''),
      SILENCES_PER_ENDPOINT,
    )
    const nodeBreaker = node ? this.#breaker(node, SILENCES_BEFORE_PROBE) : undefined
    await this.#serverBreaker.settled()
    const givenUp = this.#serverBreaker.verdict ?? nodeBreaker?.verdict ?? endpointBreaker.verdict
    if (givenUp) return missing(givenUp)

    const answer = await this.#withFailover(endpoint)
    if (answer.state !== 'missing' || !nodeSilent(answer.cause)) {
      endpointBreaker.heard()
      // The node that we talk to answers for another's history, even a dead one's.
      if (!path.endsWith('/rrddata')) nodeBreaker?.heard()
    } else if (!this.#serverBreaker.verdict) {
      await endpointBreaker.silent(async () => ({ ...answer.cause, kind: 'skipped' }))
      await nodeBreaker?.silent(() => this.#probeNode(`${node}/time`))
    }
    return answer
  }

  async #withFailover(endpoint: string): Promise<Part<Buffer>> {
    const used = this.#current
    const answer = await this.#request(used, endpoint)
    if (answer.state !== 'missing' || !serverSilent(answer.cause)) {
      this.#serverBreaker.heard()
      this.#tokenAccepted ||= answer.state !== 'missing'
      // Both products hold a 401 back for three seconds.
      if (answer.state === 'missing' && answer.cause.status === 401 && !this.#tokenAccepted)
        this.#serverBreaker.verdict = answer.cause
      return answer
    }
    if (used === this.#current) await this.#serverBreaker.silent(() => this.#findAnsweringRoute(answer.cause))
    if (used !== this.#current) return this.#request(this.#current, endpoint)
    return this.#serverBreaker.verdict ? missing(this.#serverBreaker.verdict) : answer
  }

  /** Tries the current URL, then the others in order. Gives the cause if none answers. */
  async #findAnsweringRoute(first: ReadFailure): Promise<ReadFailure | null> {
    const failures: string[] = []
    const order = new Set([this.#current, ...this.#routes.keys()])
    for (const index of order) {
      const route = this.#routes[index]
      const neverAnswered = index === this.#current && !route?.answered
      const probe = neverAnswered ? missing(first) : await this.#request(index, '/version')
      if (probe.state !== 'missing' || !serverSilent(probe.cause)) {
        this.#current = index
        return null
      }
      const { kind, status, detail } = probe.cause
      failures.push(`${route?.url.origin}: ${kind === 'http' ? `HTTP ${status}` : kind} (${detail})`)
    }
    return cause('unreachable', '', failures.join('; '))
  }

  async #probeNode(endpoint: string): Promise<ReadFailure | null> {
    const probe = await this.#request(this.#current, endpoint)
    return probe.state === 'missing' && nodeSilent(probe.cause) ? { ...probe.cause, kind: 'node-offline' } : null
  }

  async #request(index: number, endpoint: string): Promise<Part<Buffer>> {
    const { deadline, redact, onCall, retryPausesMs = RETRY_PAUSES_MS } = this.#options
    const { product, tokenId, secret, timeoutSeconds } = this.server
    // Both products percent-decode the header.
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
    return missing(cause('deadline', endpoint))
  }

  #breaker(key: string, patience: number): Breaker {
    const breaker = this.#breakers.get(key) ?? new Breaker(patience)
    this.#breakers.set(key, breaker)
    return breaker
  }
}
