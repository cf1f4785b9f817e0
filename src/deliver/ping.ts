import { NOT_TLS, tlsFaultIn } from '../api/tls-fault.ts'
import { errorText } from '../model/errors.ts'

const TIMEOUT_MS = 15_000

/** One GET, following no redirect. Gives the failure in words, without the URL's path, which is a secret. */
export async function ping(url: URL): Promise<string | null> {
  const failure = (why: string, advice = 'Check PING_URL') => `Cannot ping ${url.origin}: ${why}. ${advice}.`
  const bare = Object.assign(new URL(url), { username: '', password: '' })
  try {
    const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')
    const headers: Record<string, string> = url.username ? { authorization: `Basic ${login}` } : {}
    const response = await fetch(bare, { headers, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) })
    await response.body?.cancel()
    return response.ok ? null : failure(`HTTP ${response.status}`)
  } catch (error) {
    const why = errorText(error instanceof Error ? (error.cause ?? error) : error)
    const tlsFault = tlsFaultIn(why)
    if (tlsFault === 'not-tls') return failure(NOT_TLS, 'Check the port in PING_URL, or write http://')
    return failure(why, tlsFault === 'untrusted' ? 'Name its CA in the environment, in NODE_EXTRA_CA_CERTS' : undefined)
  }
}
