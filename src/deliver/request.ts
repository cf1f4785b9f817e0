import { once } from 'node:events'
import http, { type IncomingMessage, type RequestOptions } from 'node:http'
import https from 'node:https'
import { isIP, type Socket } from 'node:net'
import { connect, rootCertificates } from 'node:tls'
import { NOT_TLS, tlsFaultIn } from '../api/tls-fault.ts'
import type { Route } from '../config/delivery.ts'
import { VERSION } from '../config/package.ts'
import { loginOf } from '../config/url.ts'
import { errorText } from '../model/errors.ts'

const TIMEOUT_SECONDS = 15
const LONGEST_ANSWER = 8192

export interface Request {
  method: 'GET' | 'POST'
  headers?: Record<string, string>
  body?: string
  /** For a service that can refuse with a status of 200. */
  readsAnyAnswer?: boolean
}

/** `text` is the body of a refusal, where that is short and no web page; with `readsAnyAnswer`, any short body. */
export interface Answer {
  status: number
  ok: boolean
  text: string
}

/** The proxy failed or refused, so the target was not reached. */
class ProxyFault extends Error {}

const bareHost = ({ hostname }: URL) => hostname.replace(/^\[|\]$/g, '')
/** A certificate is checked against the host that is connected to, whatever the Host header says. */
const peer = (url: URL) => ({ host: bareHost(url), servername: isIP(bareHost(url)) ? '' : url.hostname })

export function basicLogin(url: URL): string | undefined {
  const { user, password } = loginOf(url)
  // ntfy takes a token as a password with no user.
  return user || password ? Buffer.from(`${user}:${password}`).toString('base64') : undefined
}

function loginHeader(name: string, url: URL): Record<string, string> {
  const login = basicLogin(url)
  return login ? { [name]: `Basic ${login}` } : {}
}

/** An agent of its own, since the global one may follow the environment's proxy settings. */
function open(server: URL, options: https.RequestOptions) {
  const transport = server.protocol === 'https:' ? https : http
  return transport.request({ ...peer(server), port: server.port, agent: new transport.Agent(), ...options })
}

async function tunnel(proxy: URL, target: URL, options: https.RequestOptions): Promise<Socket> {
  const path = `${target.hostname}:${target.port || 443}`
  const headers = { host: path, ...loginHeader('proxy-authorization', proxy) }
  const asked = open(proxy, { ...options, method: 'CONNECT', path, headers }).end()
  const [{ statusCode }, socket] = (await once(asked, 'connect')) as [IncomingMessage, Socket]
  if (statusCode === 200) return socket
  socket.destroy()
  throw new Error(`HTTP ${statusCode}`)
}

async function read(response: IncomingMessage, { readsAnyAnswer }: Request): Promise<Answer> {
  const status = response.statusCode ?? 0
  const answer = { status, ok: status >= 200 && status < 300, text: '' }
  try {
    const tellsNothing = answer.ok || /html/.test(response.headers['content-type'] ?? '')
    if (tellsNothing && !readsAnyAnswer) return answer
    let bytes = Buffer.alloc(0)
    for await (const chunk of response) {
      bytes = Buffer.concat([bytes, chunk])
      if (bytes.length > LONGEST_ANSWER) return answer
    }
    return { ...answer, text: bytes.toString() }
  } catch {
    // The status stands, even if its explanation was cut.
    return answer
  } finally {
    response.destroy()
  }
}

async function answerTo(asked: http.ClientRequest, wanted: Request): Promise<Answer> {
  const [response] = (await once(asked.end(wanted.body), 'response')) as [IncomingMessage]
  asked.on('error', () => {})
  return read(response, wanted)
}

/** When every address of a host fails, Node gives one error that holds them all and says nothing itself. */
function causeOf(error: unknown): string {
  if (error instanceof Error && error.name === 'AbortError') return `no answer within ${TIMEOUT_SECONDS} s`
  return errorText(error instanceof AggregateError ? error.errors[0] : error)
}

function blameProxy(error: unknown): never {
  throw new ProxyFault(causeOf(error))
}

/** One request, which follows no redirect. Through a proxy, HTTPS is tunnelled and plain HTTP is forwarded. */
export async function request(url: URL, wanted: Request, { proxy, caBundle }: Route) {
  const { method, headers } = wanted
  const ca = caBundle === undefined ? undefined : [...rootCertificates, caBundle]
  const limits = { ca, signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) }
  const path = url.pathname + url.search
  const own = { host: url.host, 'user-agent': `pve-backup-report/${VERSION}`, ...loginHeader('authorization', url) }
  const options = { ...limits, method, path, headers: { ...own, ...headers } } satisfies RequestOptions
  if (!proxy) return answerTo(open(url, options), wanted)
  if (url.protocol === 'https:') {
    const socket = await tunnel(proxy, url, limits).catch(blameProxy)
    const createConnection = () => connect({ ...peer(url), socket, ca })
    return answerTo(https.request({ ...options, createConnection }), wanted).finally(() => socket.destroy())
  }
  const forwarded = { ...options.headers, ...loginHeader('proxy-authorization', proxy) }
  const asked = open(proxy, { ...options, path: url.origin + path, headers: forwarded })
  const answer = await answerTo(asked, wanted).catch(blameProxy)
  return answer.status === 407 ? blameProxy('HTTP 407') : answer
}

/** Why a request got no answer, and what to mend. `setting` is the one that holds its URL. */
export function explainRequestFailure(error: unknown, setting: string): string {
  const ofProxy = error instanceof ProxyFault
  const [cause, name] = [causeOf(error), ofProxy ? 'DELIVERY_PROXY' : setting]
  const start = ofProxy ? 'at the proxy, ' : ''
  const tlsFault = tlsFaultIn(cause)
  if (tlsFault === 'not-tls') return `${start}${NOT_TLS}. Check the port in ${name}, or write http://.`
  if (tlsFault === 'untrusted') return `${start}${cause}. Set DELIVERY_CA_BUNDLE to the certificate's CA.`
  return `${start}${cause}. Check ${cause === 'HTTP 407' ? `the user and password in ${name}` : name}.`
}
