// A block is the group of settings of one server, such as all the PBS01_* settings.
import { isDeepStrictEqual } from 'node:util'
import { BadValue } from '../config/reader.ts'
import { type Product, pinsOf, type ServerSettings, type ServerUrl, type TlsSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import { type Certificate, readCertificate } from './certificate.ts'
import type { Draft, Values } from './draft.ts'

const TIMEOUT_SECONDS = 20

export const hasUrl = ({ urls }: ServerSettings, { origin }: ServerUrl): boolean =>
  urls.some((url) => url.origin === origin)

/** A certificate from a public CA is not pinned, because ACME renews it about every two months. */
export const tlsSettingsFor = ({ signedByPublicCa, fingerprint }: Certificate): TlsSettings =>
  signedByPublicCa === 'here' ? { mode: 'ca' } : { mode: 'fingerprint', pins: [fingerprint] }

/** A server that has no token yet. A client certificate that its block already names is kept. */
export function newServer(draft: Draft, product: Product, url: ServerUrl, certificate: Certificate): ServerSettings {
  const prefix = draft.freePrefix(product, url.origin)
  const { clusters, incompleteBlocks, pbs } = draft.settings({ [`${prefix}_API_URL`]: url.origin }).site
  return {
    product,
    prefix,
    name: url.host,
    urls: [url],
    tokenId: '',
    secret: '',
    tls: tlsSettingsFor(certificate),
    clientCertificate: [...clusters, ...incompleteBlocks, ...pbs].find((block) => block.prefix === prefix)
      ?.clientCertificate,
    timeoutSeconds: TIMEOUT_SECONDS,
    concurrency: 3,
    lacking: [],
  }
}

/** The fingerprint of the certificate at each address, or null for an address that does not answer. */
export function fingerprintsAt(urls: ServerUrl[]): Promise<(string | null)[]> {
  const nullIfUnreachable = (error: unknown) => {
    if (error instanceof BadValue) return null
    throw error
  }
  return Promise.all(urls.map((url) => readCertificate(url).then(({ fingerprint }) => fingerprint, nullIfUnreachable)))
}

/**
 * Adds a confirmed fingerprint to a block. Old ones are dropped only if every address answers and none still shows
 * them.
 */
export async function withPin(server: ServerSettings, fingerprint: string): Promise<TlsSettings> {
  const shown = await fingerprintsAt(server.urls)
  const kept = pinsOf(server).filter((pin) => shown.includes(pin) || shown.includes(null))
  return { mode: 'fingerprint', pins: unique([...kept, fingerprint]) }
}

const urlText = ({ origin, basePath }: ServerUrl) => origin + basePath.replace(/\/api2\/json$/, '')

/** Writes only the settings that changed, so that a secret which is kept in a separate file stays there. */
export function writeBlock(draft: Draft, server: ServerSettings): void {
  const { prefix, urls, tokenId, secret } = server
  const before = draft.servers(server.product).find((known) => known.prefix === prefix)
  const differs = (field: keyof ServerSettings) => !isDeepStrictEqual(before?.[field], server[field])
  const set = (values: Values) =>
    draft.set(Object.fromEntries(Object.entries(values).map(([name, value]) => [`${prefix}_${name}`, value])))

  if (differs('urls')) set({ API_URL: urls.map(urlText).join(',') })
  if (differs('tokenId') || differs('secret'))
    set({
      API_TOKEN_ID: tokenId,
      API_TOKEN_SECRET: secret,
      API_TOKEN_SECRET_FILE: '',
      API_TOKEN: '',
      API_TOKEN_FILE: '',
    })
  if (differs('tls')) set({ FINGERPRINT: pinsOf(server).join(','), CA_BUNDLE: '', VERIFY_TLS: '' })
}
