import { isIP } from 'node:net'
import { connect, createSecureContext, rootCertificates, type SecureContext, type TLSSocket } from 'node:tls'
import { NOT_TLS, tlsFaultIn } from '../api/tls-fault.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerUrl } from '../config/servers.ts'
import { errorCode, errorText } from '../model/errors.ts'

const TIMEOUT_SECONDS = 8

/** The organisation in the certificate that each product makes for itself. */
const MAKERS = new Map<unknown, Product>([
  ['Proxmox Virtual Environment', 'pve'],
  ['Proxmox Backup Server', 'pbs'],
])

export interface Certificate {
  fingerprint: string
  /** Whether a public CA vouches for it: at this address, under the other names that it holds, or not at all. */
  vouched: 'here' | 'elsewhere' | 'no'
  names: string[]
  madeBy: Product | undefined
}

const REASONS: Record<string, string> = {
  ENOTFOUND: 'no host has that name',
  EAI_AGAIN: 'its name cannot be looked up',
  ECONNREFUSED: 'nothing listens on that port',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
}

function certificateOf(socket: TLSSocket): Certificate {
  const { fingerprint256, subject, subjectaltname = '' } = socket.getPeerCertificate()
  const onlyNameDiffers = tlsFaultIn(`${socket.authorizationError}`) === 'other-name'
  return {
    fingerprint: fingerprint256?.toLowerCase() ?? 'none',
    vouched: socket.authorized ? 'here' : onlyNameDiffers ? 'elsewhere' : 'no',
    names: subjectaltname.match(/(?<=DNS:)[^,]+/g) ?? [],
    madeBy: MAKERS.get(subject?.O),
  }
}

let builtInRoots: SecureContext | undefined

/** A CA that only this shell's environment adds will not be trusted at night. */
function publicRoots(): SecureContext | undefined {
  if (!process.env.NODE_EXTRA_CA_CERTS) return undefined
  builtInRoots ??= createSecureContext({ ca: [...rootCertificates] })
  return builtInRoots
}

/** A handshake and no more: no request is sent. */
export function lookAtCertificate(url: ServerUrl, secureContext = publicRoots()): Promise<Certificate> {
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
    socket.setTimeout(TIMEOUT_SECONDS * 1000, () => fail(`no answer in ${TIMEOUT_SECONDS} s, as behind a firewall`))
    socket.on('error', (error) => {
      const code = errorCode(error)
      fail(tlsFaultIn(code) === 'not-tls' ? NOT_TLS : (REASONS[code] ?? errorText(error)))
    })
    socket.on('secureConnect', () => {
      resolve(certificateOf(socket))
      socket.destroy()
    })
  })
}
