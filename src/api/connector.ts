import type { TLSSocket } from 'node:tls'
import { buildConnector } from 'undici'
import type { ServerSettings, TlsSettings } from '../config/servers.ts'
import { NOT_PINNED, tlsProblemIn } from './tls-problem.ts'

export type Connector = buildConnector.connector

const LONGEST_NAMES = 200

export class UntrustedCertificate extends Error {}

function reasonToRefuse(socket: TLSSocket, fingerprint: string, tls: TlsSettings): string | null {
  if (tls.mode === 'fingerprint') return tls.pins.includes(fingerprint) ? null : NOT_PINNED
  if (tls.mode === 'off' || socket.authorized) return null
  const code = `${socket.authorizationError}`
  if (tlsProblemIn(code) !== 'other-name') return code
  const { subjectaltname, subject } = socket.getPeerCertificate()
  return `${code}, it names ${subjectaltname?.replace(/DNS:|IP Address:/g, '').slice(0, LONGEST_NAMES) ?? subject?.CN}`
}

/**
 * Checks the certificate before any request is sent. We check it instead of Node.js so that a refusal can show the
 * fingerprint.
 */
export function verifyingConnector(server: ServerSettings, onTrusted: (fingerprint: string) => void): Connector {
  const connect = buildConnector({
    // Without a list, Node.js would load the public CAs, which takes a tenth of a second.
    ca: server.tls.mode === 'ca' ? server.tls.bundle : [],
    ...server.clientCertificate,
    rejectUnauthorized: false,
    // A resumed session shows no certificate.
    maxCachedSessions: 0,
    timeout: server.timeoutSeconds * 1000,
  })
  return (options, callback) =>
    connect(options, (error, connected) => {
      if (error) return callback(error, null)
      const socket = connected as TLSSocket
      const fingerprint = socket.getPeerCertificate().fingerprint256?.toLowerCase() ?? 'none'
      const refusal = reasonToRefuse(socket, fingerprint, server.tls)
      if (refusal === null) {
        onTrusted(fingerprint)
        // TLS 1.3 refuses a client after the handshake, and undici would report only that the connection then closed.
        socket.once('error', (alert) => socket.destroy(alert))
        return callback(null, socket)
      }
      socket.destroy()
      callback(new UntrustedCertificate(`certificate ${fingerprint} refused: ${refusal}`), null)
    })
}
