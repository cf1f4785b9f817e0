import type { Route } from '../config/delivery.ts'
import { explainRequestFailure, request } from './request.ts'

const UNKNOWN_CHECK = 'the monitor has no active check at this address. Copy PING_URL from the monitor again.'

/** Healthchecks answers 200 even to a ping that it drops, and Uptime Kuma can too. Only the body shows it. */
const DROPPED: [RegExp, string][] = [
  [/^OK \(not found\)/, UNKNOWN_CHECK],
  [
    /^OK \(rate limited\)/,
    'the monitor dropped the ping because it received too many. Use a separate PING_URL for each scheduled run.',
  ],
  [/^\{\s*"ok"\s*:\s*false\b/, UNKNOWN_CHECK],
]

/** Sends one GET. Returns the failure as a sentence, without the URL's path, which is a secret. */
export async function ping(url: URL, route: Route = {}): Promise<string | null> {
  const failure = (why: string) => `Cannot ping ${url.origin}: ${why}`
  try {
    const { ok, status, text } = await request(url, { method: 'GET', readsAnyAnswer: true }, route)
    if (!ok) return failure(`HTTP ${status}. Check PING_URL.`)
    const dropped = DROPPED.find(([pattern]) => pattern.test(text))
    return dropped ? failure(dropped[1]) : null
  } catch (error) {
    return failure(explainRequestFailure(error, 'PING_URL'))
  }
}
