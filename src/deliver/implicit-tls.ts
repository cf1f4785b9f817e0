import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from 'node:tls'
import type { MailSettings } from '../config/delivery.ts'

const SLOW_AFTER_MS = 2000
/** These ports always greet in plain text, and some servers penalize a client that speaks first. */
const PLAIN_TEXT_PORTS = [25, 587]

/**
 * A port with implicit TLS sends no greeting until after the handshake, so smtp:// would wait for its whole timeout.
 * When a mail is slow, this tries a handshake to find out. Nothing is sent over it, so the certificate does not matter.
 */
export async function needsImplicitTls({ host, port, implicitTls }: MailSettings, signal: AbortSignal) {
  if (implicitTls || PLAIN_TEXT_PORTS.includes(port)) return false
  try {
    await sleep(SLOW_AFTER_MS, undefined, { signal })
    const socket = connect({ host, port, rejectUnauthorized: false }).on('error', () => {})
    await once(socket, 'secureConnect', { signal }).finally(() => socket.destroy())
    return true
  } catch {
    return false
  }
}
