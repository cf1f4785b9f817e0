import { X509Certificate } from 'node:crypto'
import { unique } from '../model/lists.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'
import { splitList } from '../proxmox/property-string.ts'
import { escapeLogin, refuseBareIpv6 } from './address.ts'
import { type ClientCertificate, readClientCertificate } from './client-certificate.ts'
import { BadValue, type ReportNonFatal, type SettingsReader, toBoolean, toNumber } from './reader.ts'
import { readText } from './text-file.ts'
import { readToken } from './token.ts'

export type Product = 'pve' | 'pbs'

export interface ServerUrl {
  origin: string
  /** Ends with `/api2/json`. */
  basePath: string
  host: string
  port: number
}

export const addressOf = ({ host, port }: Pick<ServerUrl, 'host' | 'port'>): string => `${host}:${port}`

export type TlsSettings = { mode: 'ca'; bundle?: string } | { mode: 'fingerprint'; pins: string[] } | { mode: 'off' }

export interface ServerSettings {
  product: Product
  /** The prefix of its settings, such as `PBS01`. The settings that share a prefix are called a block. */
  prefix: string
  name: string
  urls: ServerUrl[]
  tokenId: string
  secret: string
  tls: TlsSettings
  clientCertificate?: ClientCertificate
  timeoutSeconds: number
  concurrency: number
  /** The required settings that are not set. */
  lacking: string[]
}

export const pinsOf = ({ tls }: ServerSettings): string[] => (tls.mode === 'fingerprint' ? tls.pins : [])

const PBS_CONCURRENCY = 3
const NO_LOGIN = 'remove the user name and password from the address'

const withHttps = (text: string) => (/^[a-z]+:\/\//i.test(text) ? text : `https://${text}`)

export function parseServerUrl(text: string, product: Product): ServerUrl {
  refuseBareIpv6(text)
  const withScheme = withHttps(text)
  const url = URL.canParse(withScheme) ? new URL(withScheme) : null
  if (!url) throw new BadValue(`use an address such as https://${product}.example.org:${DEFAULT_PORTS[product]}`)
  if (url.protocol !== 'https:') throw new BadValue('use https://, because http:// would send the token unencrypted')
  if (url.username || url.password) throw new BadValue(NO_LOGIN)
  // URL drops an explicit :443, which a reverse proxy needs.
  const port = Number(url.port) || (/^[a-z]+:\/\/[^/?#]*:443(?!\d)/i.test(withScheme) ? 443 : DEFAULT_PORTS[product])
  const prefix = url.pathname.replace(/\/api2(\/.*)?$/i, '').replace(/\/+$/, '')
  return { origin: `https://${url.hostname}:${port}`, basePath: `${prefix}/api2/json`, host: url.hostname, port }
}

/** In lower case with colons, as Proxmox writes it. Null if the text is not a SHA-256 fingerprint. */
export function normalFingerprint(text: string): string | null {
  const hex = text.replace(/^.*=/, '').replace(/[:\s]/g, '').toLowerCase()
  return /^[0-9a-f]{64}$/.test(hex) ? hex.replace(/..(?!$)/g, '$&:') : null
}

function toPins(text: string): string[] {
  return text
    .split(/[,;]/)
    .filter((pin) => pin.trim())
    .map((pin) => {
      const fingerprint = normalFingerprint(pin)
      if (!fingerprint) throw new BadValue('use SHA-256 fingerprints (32 pairs of hex digits), separated by commas')
      return fingerprint
    })
}

export function toCaBundle(name: string): (path: string) => string {
  return (path) => {
    const pem = readText(path, name)
    try {
      new X509Certificate(pem)
    } catch {
      throw new BadValue('the file contains no PEM certificate')
    }
    return pem
  }
}

function readTls(reader: SettingsReader, prefix: string): TlsSettings {
  const verify = reader.get(`${prefix}_VERIFY_TLS`, toBoolean) ?? true
  const bundle = reader.file(`${prefix}_CA_BUNDLE`, toCaBundle(`${prefix}_CA_BUNDLE`))
  const pins = reader.get(`${prefix}_FINGERPRINT`, toPins)
  if (pins) return { mode: 'fingerprint', pins }
  return verify ? { mode: 'ca', bundle } : { mode: 'off' }
}

export function readServer(
  reader: SettingsReader,
  product: Product,
  prefix: string,
  defaultTimeout: number,
): ServerSettings {
  const toUrls = (text: string, reportNonFatal: ReportNonFatal) => {
    const written = splitList(text).map(withHttps)
    const urls = written.map((url) => parseServerUrl(url, product))
    if (written.some((url) => escapeLogin(url, /(?<=:\/\/)[^/=]*(?=@)/) !== url)) reportNonFatal(NO_LOGIN)
    if (urls.length === 0) throw new BadValue('it contains no address')
    return urls
  }
  const urls =
    reader.get(`${prefix}_API_URL`, toUrls, (list) => list.map((url) => url.origin + url.basePath).join(',')) ?? []
  const token = readToken(reader, prefix)
  return {
    product,
    prefix,
    name: urls[0]?.host ?? prefix,
    urls,
    ...token,
    tls: readTls(reader, prefix),
    clientCertificate: reader.leniently(() => readClientCertificate(reader, prefix))[0],
    timeoutSeconds: reader.get(`${prefix}_TIMEOUT_SECONDS`, toNumber(0.1, 3600, { whole: false })) ?? defaultTimeout,
    concurrency: PBS_CONCURRENCY,
    lacking: [...(reader.isGiven(`${prefix}_API_URL`) ? [] : [`${prefix}_API_URL`]), ...token.lacking],
  }
}

/** An incomplete block is kept, so that its server is reported as unreadable rather than forgotten. */
export function readPbsServers(reader: SettingsReader, defaultTimeout: number): ServerSettings[] {
  const prefixes = unique(['PBS01', ...reader.names().flatMap((name) => /^PBS\d+(?=_)/.exec(name) ?? [])])
  const servers: ServerSettings[] = []
  for (const prefix of prefixes.sort((a, b) => Number(a.slice(3)) - Number(b.slice(3)))) {
    const server = readServer(reader, 'pbs', prefix, defaultTimeout)
    const chosenName = reader.get(`${prefix}_NAME`, String)
    const isEmpty = server.urls.length === 0 && !server.tokenId && !server.secret && !chosenName
    if (isEmpty) continue
    if (server.lacking.length > 0) {
      reader.nonFatalErrors.push(
        `${prefix} lacks ${server.lacking.join(' and ')}, so that server cannot be read. Add what is missing, or remove all the ${prefix}_* settings.`,
      )
    }
    const taken = (name: string) => servers.some((other) => other.name === name)
    const name = chosenName ?? (taken(server.name) ? `${server.name}:${server.urls[0]?.port}` : server.name)
    const sameAddress = servers.find((other) => other.urls.some(({ origin }) => origin === server.urls[0]?.origin))
    if (sameAddress)
      reader.errors.push(
        `${prefix}_API_URL points to the same server as ${sameAddress.prefix}_API_URL. Remove the ${prefix}_* settings.`,
      )
    else if (taken(name)) reader.errors.push(`${prefix}_NAME: two servers are named "${name}". Give each its own name.`)
    servers.push({ ...server, name })
  }
  return servers
}
