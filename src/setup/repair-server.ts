import { describeBriefly } from '../collect/explain.ts'
import { BadValue } from '../config/reader.ts'
import { addressOf, type Product, pinsOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import { fingerprintsAt, trustIn, withPin, writeBlock } from './block.ts'
import { checkToken, type TokenCheck } from './inspect.ts'
import type { Session } from './session.ts'
import { mendPrivileges, obtainToken } from './token.ts'
import { confirmCertificate } from './trust.ts'

const UNTRUSTED = 'shows a certificate that is not trusted, perhaps a renewed one'

const isCertificateRefused = ({ detail }: ReadFailure) => /certificate \S+ refused/.test(detail)

function stateOf({ failure, grants }: TokenCheck): string {
  if (!failure) return grants.length > 0 ? 'answers, but its token cannot see everything' : 'answers'
  if (failure.status === 401) return 'refuses its token'
  return isCertificateRefused(failure) ? UNTRUSTED : `cannot be read (${describeBriefly(failure)})`
}

/** Makes a block work at one of its addresses again, after a renewed certificate or a lost token. */
export async function mendServer(session: Session, known: ServerSettings, url: ServerUrl): Promise<ServerSettings> {
  let server = { ...known, urls: [url] }
  let check = await checkToken(server)
  if (check.failure && isCertificateRefused(check.failure)) {
    // Pins replace the CA for all of a block's addresses.
    if (known.urls.length > 1 && known.tls.mode !== 'fingerprint')
      throw new BadValue(
        `The nodes in ${known.prefix}_API_URL are trusted through a CA, and this one is not. See --check-api.`,
      )
    const certificate = await confirmCertificate(session.dialogue, server.product, url)
    server.tls = known.urls.length > 1 ? await withPin(known, certificate.fingerprint) : trustIn(certificate)
    check = await checkToken(server)
  }
  if (check.failure?.status === 401) server = await obtainToken(session, server)
  else if (check.failure) throw new BadValue(`${addressOf(url)} ${stateOf(check)}.`)
  else await mendPrivileges(session.dialogue, server, check.grants)
  const mended = { ...server, urls: known.urls }
  writeBlock(session.draft, mended)
  return mended
}

export interface KnownServer {
  server: ServerSettings
  /** Null when it cannot be read. */
  fingerprints: string[] | null
}

async function tryMending(session: Session, server: ServerSettings, url: ServerUrl): Promise<ServerSettings | null> {
  try {
    return await mendServer(session, server, url)
  } catch (error) {
    if (!(error instanceof BadValue)) throw error
    session.dialogue.say(error.message, '! ')
    return null
  }
}

async function mendAtAnyAddress(session: Session, server: ServerSettings): Promise<KnownServer> {
  for (const url of server.urls) {
    const mended = await tryMending(session, server, url)
    if (mended) return { server: mended, fingerprints: (await checkToken(mended)).fingerprints }
  }
  return { server, fingerprints: null }
}

/** A renewed certificate on a spare node shows only on the night that the others are down. */
async function mendSpares(session: Session, known: KnownServer): Promise<KnownServer> {
  let { server } = known
  if (server.urls.length < 2 || server.tls.mode !== 'fingerprint' || !known.fingerprints) return known
  const shown = await fingerprintsAt(server.urls)
  for (const [index, url] of server.urls.entries()) {
    const fingerprint = shown[index]
    if (!fingerprint || pinsOf(server).includes(fingerprint)) continue
    session.dialogue.say(`${addressOf(url)}, which stands in when the others are down, ${UNTRUSTED}.`)
    if (await session.dialogue.confirm('Mend that now?', true))
      server = (await tryMending(session, server, url)) ?? server
  }
  return { ...known, server }
}

/** Says how each server in the settings does, and offers to mend what can be mended from here. */
export async function reviewServers(session: Session, product: Product): Promise<KnownServer[]> {
  const { dialogue, draft } = session
  const checks = draft.servers(product).map((server) => ({ server, pending: checkToken(server) }))
  const known: KnownServer[] = []
  for (const { server, pending } of checks) {
    const check = await pending
    const { failure, grants, fingerprints } = check
    dialogue.say(`${server.urls.slice(0, 1).map(addressOf)} is in the settings, and ${stateOf(check)}.`)
    const canBeMended = failure ? failure.status === 401 || isCertificateRefused(failure) : grants.length > 0
    const reviewed =
      canBeMended && (await dialogue.confirm('Mend that now?', true))
        ? await mendAtAnyAddress(session, server)
        : { server, fingerprints: failure ? null : fingerprints }
    known.push(await mendSpares(session, reviewed))
  }
  return known
}
