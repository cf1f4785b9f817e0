import type { ServerSettings } from '../config/servers.ts'
import type { Cause } from '../model/part.ts'

const WHAT: Partial<Record<Cause['kind'], string>> = {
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
export function describeCause({ kind, status, detail }: Cause): string {
  const what = kind === 'http' ? `HTTP ${status}` : (WHAT[kind] ?? kind)
  return detail ? `${what}: ${detail}` : what
}

export function adviceFor({ kind, status, detail }: Cause, { prefix }: ServerSettings): string {
  if (status === 401)
    return `The token was refused. Check ${prefix}_API_TOKEN_ID and ${prefix}_API_TOKEN_SECRET, and that neither it nor its user has expired.`
  if (status === 403) return 'Run --check-api for the commands that grant the missing privileges.'
  if (kind === 'settings-incomplete') return 'Set them, or empty the whole block.'
  if (kind === 'deadline') return 'Raise it, or find out why the server is slow.'
  if (detail.includes('certificate'))
    return `If this certificate is the server's, set ${prefix}_CA_BUNDLE to its CA, or ${prefix}_FINGERPRINT to the fingerprint shown.`
  return `Check ${prefix}_API_URL, and that the server is up and can be reached from this host.`
}
