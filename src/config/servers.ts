import { X509Certificate } from 'node:crypto'
import { unique } from '../model/lists.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'
import { splitList } from '../proxmox/property-string.ts'
import { BadValue, type SettingsReader, toBoolean, toNumber } from './reader.ts'
import { readText } from './text-file.ts'

export type Product = 'pve' | 'pbs'

export interface ServerUrl {
  origin: string
  /** Ends with `/api2/json`. */
  basePath: string
  host: string
  port: number
}

export type TlsSettings = { mode: 'ca'; bundle?: string } | { mode: 'fingerprint'; pins: string[] } | { mode: 'off' }

export interface ServerSettings {
  product: Product
  /** What its settings' names start with, such as `PBS01`. */
  prefix: string
  name: string
  urls: ServerUrl[]
  tokenId: string
  secret: string
  tls: TlsSettings
  timeoutSeconds: number
  concurrency: number
  /** The required settings that are not set. */
  lacking: string[]
}

const PBS_CONCURRENCY = 3

export function parseServerUrl(text: string, product: Product): ServerUrl {
  const withScheme = /^[a-z]+:\/\//i.test(text) ? text : `https://${text}`
  const url = URL.canParse(withScheme) ? new URL(withScheme) : null
  if (!url) throw new BadValue(`use an address such as https://${product}.example.org:${DEFAULT_PORTS[product]}`)
  if (url.protocol !== 'https:') throw new BadValue('use https://, since the token would otherwise travel in clear')
  if (url.username || url.password) throw new BadValue('leave the user and password out of the address')
  // URL drops an explicit :443, which a reverse proxy needs.
  const port = Number(url.port) || (/^[a-z]+:\/\/[^/?#]*:443(?!\d)/i.test(withScheme) ? 443 : DEFAULT_PORTS[product])
  const prefix = url.pathname.replace(/\/api2(\/.*)?$/i, '').replace(/\/+$/, '')
  return { origin: `https://${url.hostname}:${port}`, basePath: `${prefix}/api2/json`, host: url.hostname, port }
}

/** Lower case with colons, as Proxmox writes it; null if it is no SHA-256 fingerprint. */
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
      throw new BadValue('the file holds no PEM certificate')
    }
    return pem
  }
}

function toTokenId(text: string): string {
  if (!/^[^\s!=;]+@[\w.-]+![\w.-]+$/.test(text)) throw new BadValue('use the form user@realm!name, without the secret')
  return text
}

function readTls(reader: SettingsReader, prefix: string): TlsSettings {
  const verify = reader.get(`${prefix}_VERIFY_TLS`, toBoolean) ?? true
  const bundle = reader.get(`${prefix}_CA_BUNDLE`, toCaBundle(`${prefix}_CA_BUNDLE`))
  const pins = reader.get(`${prefix}_FINGERPRINT`, toPins)
  if (pins) return { mode: 'fingerprint', pins }
  return verify ? { mode: 'ca', bundle } : { mode: 'off' }
}

function readServer(reader: SettingsReader, product: Product, prefix: string, defaultTimeout: number): ServerSettings {
  const toUrls = (text: string) => {
    const urls = splitList(text).map((url) => parseServerUrl(url, product))
    if (urls.length === 0) throw new BadValue('it holds no address')
    return urls
  }
  const urls =
    reader.get(`${prefix}_API_URL`, toUrls, (list) => list.map((url) => url.origin + url.basePath).join(',')) ?? []
  const isSet = (key: string) => reader.raw(key) ?? (key.endsWith('SECRET') && reader.raw(`${key}_FILE`))
  return {
    product,
    prefix,
    name: urls[0]?.host ?? prefix,
    urls,
    tokenId: reader.get(`${prefix}_API_TOKEN_ID`, toTokenId, String) ?? '',
    secret: reader.secret(`${prefix}_API_TOKEN_SECRET`) ?? '',
    tls: readTls(reader, prefix),
    timeoutSeconds: reader.get(`${prefix}_TIMEOUT_SECONDS`, toNumber(0.1, 3600, { whole: false })) ?? defaultTimeout,
    concurrency: PBS_CONCURRENCY,
    lacking: ['API_URL', 'API_TOKEN_ID', 'API_TOKEN_SECRET']
      .map((key) => `${prefix}_${key}`)
      .filter((key) => !isSet(key)),
  }
}

export function readPve(reader: SettingsReader): ServerSettings {
  const pve = readServer(reader, 'pve', 'PVE', 30)
  for (const name of pve.lacking)
    reader.faults.push(`${name} is required. Set it in the settings file (see .env.example), or try --demo.`)
  return { ...pve, concurrency: reader.withDefault('PVE_CONCURRENCY', toNumber(1, 64), 3) }
}

/** A half-filled block is kept: it is a server that cannot answer, not one that does not exist. */
export function readPbsServers(reader: SettingsReader, defaultTimeout: number): ServerSettings[] {
  const prefixes = unique(['PBS01', ...reader.names().flatMap((name) => /^PBS\d+(?=_)/.exec(name) ?? [])])
  const servers: ServerSettings[] = []
  for (const prefix of prefixes.sort((a, b) => Number(a.slice(3)) - Number(b.slice(3)))) {
    const server = readServer(reader, 'pbs', prefix, defaultTimeout)
    const chosenName = reader.get(`${prefix}_NAME`, String)
    if (server.lacking.length === 3 && !chosenName) continue
    const taken = (name: string) => servers.some((other) => other.name === name)
    const name = chosenName ?? (taken(server.name) ? `${server.name}:${server.urls[0]?.port}` : server.name)
    const twin = servers.find((other) => other.urls.some(({ origin }) => origin === server.urls[0]?.origin))
    if (twin)
      reader.faults.push(`${prefix}_API_URL is the server of ${twin.prefix}_API_URL. Keep one block for each server.`)
    else if (taken(name)) reader.faults.push(`${prefix}_NAME: two servers are named "${name}". Give each its own name.`)
    servers.push({ ...server, name })
  }
  return servers
}
