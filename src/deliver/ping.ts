import type { Route } from '../config/delivery.ts'
import { explainRequestFailure, request } from './request.ts'

/** One GET. Gives the failure in words, without the URL's path, which is a secret. */
export async function ping(url: URL, route: Route = {}): Promise<string | null> {
  try {
    const { ok, status } = await request(url, { method: 'GET' }, route)
    return ok ? null : `Cannot ping ${url.origin}: HTTP ${status}. Check PING_URL.`
  } catch (error) {
    return `Cannot ping ${url.origin}: ${explainRequestFailure(error, 'PING_URL')}`
  }
}
