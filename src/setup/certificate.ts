import { isIP } from 'node:net'
import { connect, createSecureContext, rootCertificates, type SecureContext, type TLSSocket } from 'node:tls'
import { NOT_TLS, tlsProblemIn } from '../api/tls-problem.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerUrl } from '../config/servers.ts'
import { errorCode, errorText } from '../model/errors.ts'

const TIMEOUT_SECONDS = 8

/** The organisation named in the certificate that each product generates for itself. */
const PRODUCT_BY_ORGANISATION = new Map<unknown, Product>([
  ['Proxmox Virtual Environment', 'pve'],
  ['Proxmox Backup Server', 'pbs'],
])

export interface Certificate {
  fingerprint: string
  /** Whether a public CA signed it: for this address, only for other names, or not at all. */
  signedByPublicCa: 'here' | 'elsewhere' | 'no'
  names: string[]
  generatedBy: Product | undefined
}

const REASONS: Record<string, string> = {
  ENOTFOUND: 'the host name was not found',
  EAI_AGAIN: 'the DNS lookup failed',
  ECONNREFUSED: 'nothing listens on that port',
  EHOSTUNREACH: 'there is no route to that host',
  ENETUNREACH: 'there is no route to that host',
}

function certificateOf(socket: TLSSocket): Certificate {
  const { fingerprint256, subject, subjectaltname = '' } = socket.getPeerCertificate()
  const onlyNameDiffers = tlsProblemIn(`${socket.authorizationError}`) === 'other-name'
  return {
    fingerprint: fingerprint256?.toLowerCase() ?? 'none',
    signedByPublicCa: socket.authorized ? 'here' : onlyNameDiffers ? 'elsewhere' : 'no',
    names: subjectaltname.match(/(?<=DNS:)[^,]+/g) ?? [],
    generatedBy: PRODUCT_BY_ORGANISATION.get(subject?.O),
  }
}

let builtInRoots: SecureContext | undefined

/** Ignores NODE_EXTRA_CA_CERTS: the nightly run will not have this shell's environment, and would not trust that CA. */
function publicRoots(): SecureContext | undefined {
  if (!process.env.NODE_EXTRA_CA_CERTS) return undefined
  builtInRoots ??= createSecureContext({ ca: [...rootCertificates] })
  return builtInRoots
}

/** Reads a server's certificate with a TLS handshake. No request is sent. */
export function readCertificate(url: ServerUrl, secureContext = publicRoots()): Promise<Certificate> {
  const host = url.host.replace(/^\[|\]$/g, '')
  return new Promise((resolve, reject) => {
    const socket = connect({
      host,
      port: url.port,
      servername: isIP(host) ? '' : host,
      secureContext,
      rejectUnauthorized: false,
    })
    const fail = (reason: string) => {
      socket.destroy()
      reject(new BadValue(`Cannot reach ${url.host}:${url.port}: ${reason}.`))
    }
    socket.setTimeout(TIMEOUT_SECONDS * 1000, () =>
      fail(`no answer in ${TIMEOUT_SECONDS} seconds. Check the address and the firewall`),
    )
    socket.on('error', (error) => {
      const code = errorCode(error)
      fail(tlsProblemIn(code) === 'not-tls' ? NOT_TLS : (REASONS[code] ?? errorText(error)))
    })
    socket.on('secureConnect', () => {
      resolve(certificateOf(socket))
      socket.destroy()
    })
  })
}
