import type { Socket } from 'node:net'
import { rootCertificates } from 'node:tls'
import type { Dispatcher } from 'undici'
import { NOT_TLS, tlsProblemIn } from '../api/tls-problem.ts'
import type { Route } from '../config/delivery.ts'
import { VERSION } from '../config/package.ts'
import { loginOf } from '../config/url.ts'
import { errorCode, errorText } from '../model/errors.ts'

const TIMEOUT_SECONDS = 15
const LONGEST_ANSWER = 8192
const PROXY_LOGIN_REFUSED = 'HTTP 407'

export interface Request {
  method: 'GET' | 'POST'
  headers?: Record<string, string>
  body?: string
  /** For a service that can refuse with a status of 200. */
  readsAnyAnswer?: boolean
}

export interface Answer {
  status: number
  ok: boolean
  /** The body of a refusal, unless it is long or a web page. With `readsAnyAnswer`, any short body. */
  text: string
}

/** The proxy failed or refused, so the target was not reached. */
class ProxyError extends Error {}

export function basicLogin(url: URL): string | undefined {
  const { user, password } = loginOf(url)
  // ntfy takes a token as a password with no user.
  return user || password ? Buffer.from(`${user}:${password}`).toString('base64') : undefined
}

function loginHeader(name: string, url: URL): Record<string, string> {
  const login = basicLogin(url)
  return login ? { [name]: `Basic ${login}` } : {}
}

/** Aborting `signal` closes the socket at any stage: connection, handshake, headers or body. */
interface Connection {
  ca: string[] | undefined
  signal: AbortSignal
}

/** A client for one server, reached directly or through an open tunnel. It ignores the environment's proxy variables. */
async function clientFor(server: URL, connection: Connection, tunnel?: Socket): Promise<Dispatcher> {
  // Loaded here, because every command imports this file and most of them send nothing.
  const { buildConnector, Client } = await import('undici')
  const connect = buildConnector({ ...connection, timeout: 0 })
  return new Client(server.origin, {
    // undici would check the certificate against the Host header, which for a proxy names the target instead.
    connect: (options, callback) => connect({ ...options, servername: undefined, httpSocket: tunnel }, callback),
  })
}

async function openTunnel(proxy: URL, target: URL, connection: Connection): Promise<Socket> {
  const path = `${target.hostname}:${target.port || 443}`
  const headers = { host: path, ...loginHeader('proxy-authorization', proxy) }
  const client = await clientFor(proxy, connection)
  const { statusCode, socket } = await client.connect({ origin: proxy.origin, path, headers })
  // undici no longer listens to this socket. Its errors reach the request through the TLS socket on top of it.
  socket.on('error', () => {})
  if (statusCode !== 200) throw new Error(`HTTP ${statusCode}`)
  return socket as Socket
}

async function shortText(body: AsyncIterable<Buffer>): Promise<string> {
  let bytes = Buffer.alloc(0)
  try {
    for await (const chunk of body) {
      bytes = Buffer.concat([bytes, chunk])
      if (bytes.length > LONGEST_ANSWER) return ''
    }
    return bytes.toString()
  } catch {
    // The status still counts if the body is cut short.
    return ''
  }
}

async function send(client: Dispatcher, path: string, { readsAnyAnswer, ...request }: Request): Promise<Answer> {
  const { statusCode: status, headers, body } = await client.request({ ...request, path, reset: true })
  // A body that is not read fails when its connection is closed.
  body.on('error', () => {})
  const ok = status >= 200 && status < 300
  const explainsRefusal = !ok && !/html/.test(`${headers['content-type']}`)
  return { status, ok, text: explainsRefusal || readsAnyAnswer ? await shortText(body) : '' }
}

function causeOf(error: unknown): string {
  if (error instanceof Error && error.name === 'AbortError') return `no answer within ${TIMEOUT_SECONDS} s`
  if (errorCode(error) === 'UND_ERR_SOCKET') return 'the server closed the connection without an answer'
  // When every address of a host fails, Node.js wraps the errors in one that has no message.
  return errorText(error instanceof AggregateError ? error.errors[0] : error)
}

function blameProxy(error: unknown): never {
  throw new ProxyError(causeOf(error))
}

/**
 * Through a proxy, HTTPS is tunnelled and plain HTTP is forwarded, since most proxies refuse a tunnel to port 80.
 * undici's ProxyAgent cannot forward through an https:// proxy, and its errors do not say which of the two hosts failed.
 */
async function sendBy(proxy: URL | undefined, url: URL, wanted: Request, connection: Connection): Promise<Answer> {
  const path = url.pathname + url.search
  if (!proxy) return send(await clientFor(url, connection), path, wanted)
  if (url.protocol === 'https:') {
    const tunnel = await openTunnel(proxy, url, connection).catch(blameProxy)
    return send(await clientFor(url, connection, tunnel), path, wanted)
  }
  const headers = { ...wanted.headers, host: url.host, ...loginHeader('proxy-authorization', proxy) }
  const answer = await send(await clientFor(proxy, connection), url.origin + path, { ...wanted, headers }).catch(
    blameProxy,
  )
  return answer.status === 407 ? blameProxy(PROXY_LOGIN_REFUSED) : answer
}

/** Sends one request. It follows no redirect, and leaves no connection open. */
export async function request(url: URL, wanted: Request, { proxy, caBundle }: Route): Promise<Answer> {
  const ca = caBundle === undefined ? undefined : [...rootCertificates, caBundle]
  const headers = {
    'user-agent': `pve-backup-report/${VERSION}`,
    ...loginHeader('authorization', url),
    ...wanted.headers,
  }
  const closing = new AbortController()
  const timer = setTimeout(() => closing.abort(), TIMEOUT_SECONDS * 1000)
  try {
    return await sendBy(proxy, url, { ...wanted, headers }, { ca, signal: closing.signal })
  } finally {
    clearTimeout(timer)
    closing.abort()
  }
}

/** Why a request got no answer, and what to fix. `urlSetting` is the setting that holds its URL. */
export function explainRequestFailure(error: unknown, urlSetting: string): string {
  const isAtProxy = error instanceof ProxyError
  const setting = isAtProxy ? 'DELIVERY_PROXY' : urlSetting
  const start = isAtProxy ? 'the request failed at the proxy: ' : ''
  const cause = causeOf(error)
  const tlsFault = tlsProblemIn(cause)
  if (tlsFault === 'not-tls')
    return `${start}${NOT_TLS}. Check the port in ${setting}, or write http:// instead of https://.`
  if (tlsFault === 'untrusted')
    return `${start}${cause}. Set DELIVERY_CA_BUNDLE to the PEM file of the CA that signed the certificate.`
  if (cause === PROXY_LOGIN_REFUSED) return `${start}${cause}. Check the user and password in ${setting}.`
  return `${start}${cause}. Check ${setting}.`
}
