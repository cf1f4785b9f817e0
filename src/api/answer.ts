import type { Product } from '../config/servers.ts'
import { cause, missing, type Part, type ReadFailure, read } from '../model/part.ts'
import type { Exchange } from './exchange.ts'
import type { Redact } from './redact.ts'
import { CLIENT_REFUSED } from './tls-fault.ts'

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

/** Each product refuses the other's token in its own manner, which shows an address that names the wrong one. */
function refuserOf(phrase: string, body: string): Product | undefined {
  const isPlainText = parseJson(body) === undefined && !body.trimStart().startsWith('<')
  if (isPlainText && /^(no )?authentication/i.test(body)) return 'pbs'
  return /^(no ticket|authentication fail)/i.test(phrase) ? 'pve' : undefined
}

/** nginx finishes the handshake with any client, and then refuses each request with one of these pages. */
const refusesClient = (status: number, body: Buffer) =>
  [400, 495, 496].includes(status) &&
  /No required SSL certificate was sent|The SSL certificate error/.test(body.toString('utf8', 0, LONGEST_DETAIL))

/** The body of a 200, still unread, or why there is none. */
export function bodyOf(result: Exchange, product: Product, endpoint: string, redact: Redact): Part<Buffer> {
  if (!result.answered) return missing(cause(result.kind, endpoint, result.detail))
  const { status, phrase, body } = result
  if (status === 200) return read(body)
  if (refusesClient(status, body)) return missing(cause('tls', endpoint, CLIENT_REFUSED))
  const refuser = status === 401 ? refuserOf(phrase, body.toString()) : undefined
  if (refuser && refuser !== product) return missing(cause('http', endpoint, ANSWERS_AS[refuser], status))
  const detail = redact(errorDetail(product, phrase, body.toString())).slice(0, LONGEST_DETAIL)
  return missing(cause('http', endpoint, detail.replace(/\s+/g, ' ').trim(), status))
}

export function parseEnvelope(body: string, endpoint: string): Answer {
  const json = parseJson(body)
  if (json === undefined) return missing(cause('invalid-json', endpoint))
  return json instanceof Object && 'data' in json ? read(json) : missing(cause('missing-data', endpoint))
}

const isGatewayError = (status: number | null) => status !== null && status >= 502 && status <= 504

export const worthRetrying = (result: Exchange): boolean =>
  result.answered ? isGatewayError(result.status) || (result.status >= 596 && result.status <= 599) : result.passing

/** The server that we talk to gave no answer of its own. */
export const serverSilent = ({ kind, status }: ReadFailure): boolean =>
  kind === 'connection' || kind === 'timeout' || kind === 'tls' || isGatewayError(status)

/** The same, or the node that it forwards to gave none. */
export const nodeSilent = (why: ReadFailure): boolean => serverSilent(why) || (why.status ?? 0) >= 595
