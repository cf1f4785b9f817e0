import { ANSWERS_AS } from '../api/answer.ts'
import { type TlsProblem, tlsProblemIn } from '../api/tls-problem.ts'
import { pinsOf, type ServerSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import type { ReadFailure } from '../model/part.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'

const DESCRIPTIONS: Partial<Record<ReadFailure['kind'], string>> = {
  connection: 'connection failed',
  tls: 'TLS failed',
  timeout: 'timeout',
  'invalid-json': 'the answer is not JSON',
  'missing-data': 'the answer has no "data" field',
  'invalid-shape': 'the answer is not in the expected format',
  'invalid-row': 'an entry of the answer is not in the expected format',
  'too-large': 'the answer is over the size limit',
  unreachable: 'no answer',
  'node-offline': 'the node does not answer',
  skipped: 'skipped, because earlier requests kept failing',
  deadline: 'REPORT_DEADLINE_SECONDS was reached',
  'settings-incomplete': 'settings are missing',
}

/** One line for the terminal. */
export function describeReadFailure({ kind, status, detail }: ReadFailure): string {
  const what = kind === 'http' ? `HTTP ${status}` : (DESCRIPTIONS[kind] ?? kind)
  return detail ? `${what}: ${detail}` : what
}

const FINGERPRINT = /(?<=certificate )(?:[0-9a-f]{2}:){31}[0-9a-f]{2} /g
const SHOW_CERTIFICATE = { pve: 'pvenode cert info', pbs: 'proxmox-backup-manager cert info' }

/** The same without certificate fingerprints, for output where `pinLine` prints them just below. */
export const describeBriefly = (why: ReadFailure): string => describeReadFailure(why).replace(FINGERPRINT, '')

/**
 * The `_FINGERPRINT` line that would trust the refused certificates. The setting covers all the addresses of a server,
 * so the line keeps the fingerprints of the other addresses.
 */
export function pinLine(failures: ReadFailure[], server: ServerSettings, trusted: string[] = []): string | undefined {
  const refused = failures.flatMap(({ detail }) => detail.match(FINGERPRINT) ?? []).map((found) => found.trim())
  const pinned = server.urls.length > 1 ? pinsOf(server) : []
  return refused.length > 0
    ? `${server.prefix}_FINGERPRINT=${unique([...pinned, ...trusted, ...refused]).join(',')}`
    : undefined
}

function tlsAdvice(fault: TlsProblem, { prefix, product, clientCertificate }: ServerSettings): string {
  const pin = `run "${SHOW_CERTIFICATE[product]}" on the server and, if it shows the same fingerprint, put that fingerprint in ${prefix}_FINGERPRINT.`
  return {
    'not-tls': `Check the port in ${prefix}_API_URL. The API usually listens on port ${DEFAULT_PORTS[product]}.`,
    'client-refused': clientCertificate
      ? `Check that ${prefix}_CLIENT_CERT has not expired, and that the proxy trusts its CA.`
      : `Set ${prefix}_CLIENT_CERT and ${prefix}_CLIENT_KEY to the PEM files of a client certificate and its key.`,
    'other-name': `The certificate comes from a trusted CA, but was issued for other host names. Use one of them in ${prefix}_API_URL. Or ${pin}`,
    'out-of-date': `The certificate has expired or is not valid yet. Check this host's clock, then renew the certificate. Or ${pin}`,
    'not-pinned': `The certificate may have been renewed. To check, ${pin}`,
    untrusted: `Set ${prefix}_CA_BUNDLE to a copy of the CA certificate that signed it. Or ${pin}`,
  }[fault]
}

export function adviceFor({ kind, status, detail }: ReadFailure, server: ServerSettings): string {
  const { prefix } = server
  if (detail === ANSWERS_AS.pbs)
    return `${prefix}_API_URL must name a PVE node, on port ${DEFAULT_PORTS.pve}. A PBS goes in PBS01_API_URL.`
  if (detail === ANSWERS_AS.pve) return `${prefix}_API_URL must name a PBS, on port ${DEFAULT_PORTS.pbs}.`
  if (status === 401)
    return `The token was refused. Check ${prefix}_API_TOKEN_ID and ${prefix}_API_TOKEN_SECRET. Also check that the token and its user are enabled and have not expired.`
  if (status === 403) return 'Run --check-api to get the commands that grant the missing privileges.'
  if (kind === 'settings-incomplete')
    return `Add the missing settings, or remove all the ${prefix}_* settings if you do not use this server.`
  if (kind === 'deadline') return 'Increase REPORT_DEADLINE_SECONDS, or find out why the server is slow.'
  const tlsFault = kind === 'http' ? undefined : tlsProblemIn(detail)
  if (tlsFault) return tlsAdvice(tlsFault, server)
  return `Check ${prefix}_API_URL, and that the server is running and can be reached from this host.`
}
