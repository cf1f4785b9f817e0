import type { Dispatcher } from 'undici'
import { MIB } from '../config/text-file.ts'
import { errorCode, errorText } from '../model/errors.ts'
import type { ReadFailure } from '../model/part.ts'
import { UntrustedCertificate } from './connector.ts'
import { CLIENT_REFUSED, NOT_TLS, tlsProblemIn } from './tls-problem.ts'

export const RESPONSE_LIMIT = 256 * MIB
const BROKEN_CONNECTION = /^(ECONNRESET|EPIPE|UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH|HPE_\w+)$/

export type Exchange =
  | { answered: true; status: number; phrase: string; body: Buffer }
  | { answered: false; kind: ReadFailure['kind']; detail: string; isTemporary: boolean }

const failed = (kind: ReadFailure['kind'], detail: string, isTemporary = false): Exchange => ({
  answered: false,
  kind,
  detail,
  isTemporary,
})

function classify(error: Error): Exchange {
  const code = errorCode(error)
  if (tlsProblemIn(code) === 'not-tls') return failed('tls', NOT_TLS)
  if (tlsProblemIn(code) === 'client-refused') return failed('tls', CLIENT_REFUSED)
  if (error instanceof UntrustedCertificate || /^ERR_(SSL|TLS)_/.test(code)) return failed('tls', errorText(error))
  if (code === 'UND_ERR_CONNECT_TIMEOUT') return failed('timeout', 'while connecting')
  return failed('connection', errorText(error), BROKEN_CONNECTION.test(code) || error.name === 'HTTPParserError')
}

interface Request {
  path: string
  authorization: string
  timeoutSeconds: number
  deadline: AbortSignal
}

/** One GET. It follows no redirect, and its timeout covers the connection and the whole body. */
export function exchange(dispatcher: Dispatcher, request: Request): Promise<Exchange> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    let size = 0
    let head = { status: 0, phrase: '' }
    let controller: Dispatcher.DispatchController | undefined
    let abandoned = false

    const finish = (result: Exchange) => {
      clearTimeout(timer)
      request.deadline.removeEventListener('abort', onDeadline)
      chunks.length = 0
      resolve(result)
    }
    const abandon = (kind: ReadFailure['kind'], detail: string) => {
      abandoned = true
      finish(failed(kind, detail))
      controller?.abort(new Error(kind))
    }
    const tooLarge = () => abandon('too-large', `${RESPONSE_LIMIT / MIB} MiB`)
    const onDeadline = () => abandon('deadline', '')
    const timer = setTimeout(() => abandon('timeout', `${request.timeoutSeconds} s`), request.timeoutSeconds * 1000)
    request.deadline.addEventListener('abort', onDeadline)

    // Ask for no compression: PBS uses the name "deflate" for two incompatible encodings.
    const headers = { authorization: request.authorization, accept: 'application/json', 'accept-encoding': 'identity' }
    dispatcher.dispatch(
      { method: 'GET', path: request.path, headers, headersTimeout: 0, bodyTimeout: 0 },
      {
        onRequestStart(started) {
          controller = started
          if (abandoned) started.abort(new Error('abandoned'))
        },
        onResponseStart(_controller, status, responseHeaders, phrase = '') {
          head = { status, phrase }
          if (Number(responseHeaders['content-length']) > RESPONSE_LIMIT) tooLarge()
        },
        onResponseData(_controller, chunk) {
          size += chunk.length
          if (size > RESPONSE_LIMIT) tooLarge()
          else chunks.push(chunk)
        },
        onResponseEnd: () => finish({ answered: true, ...head, body: Buffer.concat(chunks) }),
        onResponseError: (_controller, error) => finish(classify(error)),
      },
    )
  })
}
