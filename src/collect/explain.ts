import { ANSWERS_AS } from '../api/answer.ts'
import { type TlsFault, tlsFaultIn } from '../api/tls-fault.ts'
import { pinsOf, type ServerSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import type { ReadFailure } from '../model/part.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'

const WHAT: Partial<Record<ReadFailure['kind'], string>> = {
  connection: 'connection failed',
  tls: 'TLS failed',
  timeout: 'timeout',
  'invalid-json': 'the answer is not JSON',
  'missing-data': 'the answer has no "data" field',
  'invalid-shape': 'the answer has an unexpected shape',
  'invalid-row': 'a row was refused',
  'too-large': 'the answer is over the size limit',
  unreachable: 'no answer',
  'node-offline': 'the node does not answer',
  skipped: 'not asked, after repeated failures',
  deadline: 'REPORT_DEADLINE_SECONDS was reached',
  'settings-incomplete': 'settings are missing',
}

/** One line for the terminal. */
export function describeReadFailure({ kind, status, detail }: ReadFailure): string {
  const what = kind === 'http' ? `HTTP ${status}` : (WHAT[kind] ?? kind)
  return detail ? `${what}: ${detail}` : what
}

const FINGERPRINT = /(?<=certificate )(?:[0-9a-f]{2}:){31}[0-9a-f]{2} /g
const SHOW_CERTIFICATE = { pve: 'pvenode cert info', pbs: 'proxmox-backup-manager cert info' }

/** The cause without its fingerprints, for where `pinLine` follows it. */
export const describeBriefly = (why: ReadFailure): string => describeReadFailure(why).replace(FINGERPRINT, '')

/** The setting that pins the certificates that were refused. It holds for all of a block's addresses, so it keeps the others'. */
export function pinLine(failures: ReadFailure[], server: ServerSettings, trusted: string[] = []): string | undefined {
  const refused = failures.flatMap(({ detail }) => detail.match(FINGERPRINT) ?? []).map((found) => found.trim())
  const pinned = server.urls.length > 1 ? pinsOf(server) : []
  return refused.length > 0
    ? `${server.prefix}_FINGERPRINT=${unique([...pinned, ...trusted, ...refused]).join(',')}`
    : undefined
}

function tlsAdvice(fault: TlsFault, { prefix, product, clientCertificate }: ServerSettings): string {
  const pin = `if "${SHOW_CERTIFICATE[product]}" on the server shows the same fingerprint, put it in ${prefix}_FINGERPRINT.`
  return {
    'not-tls': `Check the port in ${prefix}_API_URL: the API is on ${DEFAULT_PORTS[product]}.`,
    'client-refused': clientCertificate
      ? `Check that ${prefix}_CLIENT_CERT has not expired, and that the proxy trusts its CA.`
      : `Set ${prefix}_CLIENT_CERT and ${prefix}_CLIENT_KEY to its PEM files.`,
    'other-name': `Its CA is trusted, but it is for other names. Use one of them in ${prefix}_API_URL; or, ${pin}`,
    'out-of-date': `It is out of date. Renew it, or check this host's clock; or, ${pin}`,
    'not-pinned': `It may have been renewed: ${pin}`,
    untrusted: `Set ${prefix}_CA_BUNDLE to a copy of its CA; or, ${pin}`,
  }[fault]
}

export function adviceFor({ kind, status, detail }: ReadFailure, server: ServerSettings): string {
  const { prefix } = server
  if (detail === ANSWERS_AS.pbs)
    return `${prefix}_API_URL must name a PVE node, on port ${DEFAULT_PORTS.pve}. A PBS goes in PBS01_API_URL.`
  if (detail === ANSWERS_AS.pve) return `${prefix}_API_URL must name a PBS, on port ${DEFAULT_PORTS.pbs}.`
  if (status === 401)
    return `The token was refused. Check ${prefix}_API_TOKEN_ID and ${prefix}_API_TOKEN_SECRET, and that neither it nor its user has expired.`
  if (status === 403) return 'Run --check-api for the commands that grant the missing privileges.'
  if (kind === 'settings-incomplete') return 'Set them, or empty the whole block.'
  if (kind === 'deadline') return 'Raise it, or find out why the server is slow.'
  const tlsFault = kind === 'http' ? undefined : tlsFaultIn(detail)
  if (tlsFault) return tlsAdvice(tlsFault, server)
  return `Check ${prefix}_API_URL, and that the server is up and can be reached from this host.`
}
