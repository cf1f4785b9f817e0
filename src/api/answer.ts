import type { Product } from '../config/servers.ts'
import { missing, type Part, type ReadFailure, read, readFailure } from '../model/part.ts'
import type { Exchange } from './exchange.ts'
import type { Redact } from './redact.ts'
import { CLIENT_REFUSED } from './tls-problem.ts'

export interface Envelope {
  data: unknown
  total?: unknown
}
export type Answer = Part<Envelope>

const LONGEST_DETAIL = 300

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body)
  } catch {
    return undefined
  }
}

/** PVE puts the cause in the reason phrase, and late versions in `message` too. PBS sends it as plain text. */
function errorDetail(product: Product, phrase: string, body: string): string {
  const json = parseJson(body)
  const message = json instanceof Object && 'message' in json && typeof json.message === 'string' ? json.message : ''
  const plain = product === 'pbs' && json === undefined && !body.trimStart().startsWith('<') ? body : ''
  return message || plain || phrase
}

export const ANSWERS_AS = { pve: 'it answers as Proxmox VE does', pbs: 'it answers as a Proxmox Backup Server does' }

/** PVE and PBS word a 401 differently. That shows when a PVE address points to a PBS, or the reverse. */
function productThatRefused(phrase: string, body: string): Product | undefined {
  const isPlainText = parseJson(body) === undefined && !body.trimStart().startsWith('<')
  if (isPlainText && /^(no )?authentication/i.test(body)) return 'pbs'
  return /^(no ticket|authentication fail)/i.test(phrase) ? 'pve' : undefined
}

/** nginx finishes the handshake with any client, and then refuses each request with one of these pages. */
const refusesClient = (status: number, body: Buffer) =>
  [400, 495, 496].includes(status) &&
  /No required SSL certificate was sent|The SSL certificate error/.test(body.toString('utf8', 0, LONGEST_DETAIL))

/** The unparsed body of a 200 response, or the reason why there is none. */
export function bodyOf(result: Exchange, product: Product, endpoint: string, redact: Redact): Part<Buffer> {
  if (!result.answered) return missing(readFailure(result.kind, endpoint, result.detail))
  const { status, phrase, body } = result
  if (status === 200) return read(body)
  if (refusesClient(status, body)) return missing(readFailure('tls', endpoint, CLIENT_REFUSED))
  const refusedBy = status === 401 ? productThatRefused(phrase, body.toString()) : undefined
  if (refusedBy && refusedBy !== product) return missing(readFailure('http', endpoint, ANSWERS_AS[refusedBy], status))
  const detail = redact(errorDetail(product, phrase, body.toString())).slice(0, LONGEST_DETAIL)
  return missing(readFailure('http', endpoint, detail.replace(/\s+/g, ' ').trim(), status))
}

export function parseEnvelope(body: string, endpoint: string): Answer {
  const json = parseJson(body)
  if (json === undefined) return missing(readFailure('invalid-json', endpoint))
  return json instanceof Object && 'data' in json ? read(json) : missing(readFailure('missing-data', endpoint))
}

const isGatewayError = (status: number | null) => status !== null && status >= 502 && status <= 504

export const worthRetrying = (result: Exchange): boolean =>
  result.answered ? isGatewayError(result.status) || (result.status >= 596 && result.status <= 599) : result.isTemporary

/** The server that we connect to did not answer. A gateway error comes from a proxy in front of it. */
export const serverDidNotAnswer = ({ kind, status }: ReadFailure): boolean =>
  kind === 'connection' || kind === 'timeout' || kind === 'tls' || isGatewayError(status)

/** Also true if the server could not reach the node that the request is for, which PVE reports as 595 or above. */
export const nodeDidNotAnswer = (why: ReadFailure): boolean => serverDidNotAnswer(why) || (why.status ?? 0) >= 595
