// Loaded into the measured command. It counts requests through undici's diagnostics, and reports on descriptor 3.
import { subscribe } from 'node:diagnostics_channel'
import { writeSync } from 'node:fs'

export interface Probed {
  requests: number
  collectionSeconds: number
  /** On any one server. */
  peakInFlight: number
  /** Of the command's own process, in user and system time. */
  cpuSeconds: number
}

const result: Probed = { requests: 0, collectionSeconds: 0, peakInFlight: 0, cpuSeconds: 0 }
const inFlight = new Map<string, number>()
let first: number | undefined

function count(message: unknown, change: number): void {
  const origin = `${(message as { request: { origin: unknown } }).request.origin}`
  inFlight.set(origin, (inFlight.get(origin) ?? 0) + change)
  first ??= performance.now()
  result.requests += Math.max(0, change)
  result.peakInFlight = Math.max(result.peakInFlight, ...inFlight.values())
  result.collectionSeconds = (performance.now() - first) / 1000
}

subscribe('undici:request:create', (message) => count(message, 1))
subscribe('undici:request:trailers', (message) => count(message, -1))
subscribe('undici:request:error', (message) => count(message, -1))
process.on('exit', () => {
  const { user, system } = process.cpuUsage()
  writeSync(3, JSON.stringify({ ...result, cpuSeconds: (user + system) / 1e6 }))
})
