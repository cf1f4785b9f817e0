import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from 'node:tls'
import type { MailSettings } from '../config/delivery.ts'

const PATIENCE_MS = 2000
/** These always greet in clear, and some hold it against a client that speaks first. */
const CLEAR_PORTS = [25, 587]

/**
 * A port that speaks TLS from the start never greets, so a mail to it would wait out its whole timeout.
 * Once a mail is slow, a bare handshake tells. Nothing is sent over it, so its certificate does not matter.
 */
export async function needsImplicitTls({ host, port, implicitTls }: MailSettings, signal: AbortSignal) {
  if (implicitTls || CLEAR_PORTS.includes(port)) return false
  try {
    await sleep(PATIENCE_MS, undefined, { signal })
    const socket = connect({ host, port, rejectUnauthorized: false }).on('error', () => {})
    await once(socket, 'secureConnect', { signal }).finally(() => socket.destroy())
    return true
  } catch {
    return false
  }
}
