export type TlsProblem = 'not-tls' | 'client-refused' | 'other-name' | 'out-of-date' | 'not-pinned' | 'untrusted'

export const NOT_TLS = 'this port does not speak TLS'
export const CLIENT_REFUSED = 'the server wants a client certificate that it trusts'
export const NOT_PINNED = 'it is not the pinned one'

/**
 * These match OpenSSL's messages as well as its codes, because nodemailer keeps only the message. The first match wins.
 */
const PATTERNS: [TlsProblem, RegExp][] = [
  ['not-tls', new RegExp(`${NOT_TLS}|wrong.version.number|packet.length.too.long|unknown.protocol`, 'i')],
  ['client-refused', new RegExp(`${CLIENT_REFUSED}|alert.(bad.certificate|certificate.\\w+|unknown.ca)`, 'i')],
  ['other-name', /ALTNAME_INVALID|does not match certificate/i],
  ['out-of-date', /CERT_HAS_EXPIRED|CERT_NOT_YET_VALID|certificate (has expired|is not yet valid)/i],
  ['not-pinned', new RegExp(NOT_PINNED)],
  ['untrusted', /certificate/i],
]

export const tlsProblemIn = (text: string): TlsProblem | undefined =>
  PATTERNS.find(([, pattern]) => pattern.test(text))?.[0]
