import { describeBriefly } from '../collect/explain.ts'
import { BadValue } from '../config/reader.ts'
import { addressOf, type Product, pinsOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import { fingerprintsAt, tlsSettingsFor, withPin, writeBlock } from './block.ts'
import type { Session } from './session.ts'
import { fixPrivileges, obtainToken } from './token.ts'
import { checkToken, type TokenCheck } from './token-check.ts'
import { confirmCertificate } from './trust.ts'

const UNTRUSTED = 'has a certificate that is not trusted (it may have been renewed)'

const isCertificateRefused = ({ detail }: ReadFailure) => /certificate \S+ refused/.test(detail)

function stateOf({ failure, grants }: TokenCheck): string {
  if (!failure) return grants.length > 0 ? 'answers, but its token lacks privileges' : 'works'
  if (failure.status === 401) return 'refuses the saved token'
  return isCertificateRefused(failure) ? UNTRUSTED : `cannot be read (${describeBriefly(failure)})`
}

/**
 * Gets a server in the settings working again at one address: after a renewed certificate, a refused token or a lost
 * privilege.
 */
export async function repairServer(session: Session, known: ServerSettings, url: ServerUrl): Promise<ServerSettings> {
  let server = { ...known, urls: [url] }
  let check = await checkToken(server, session.namespacesUsedOn)
  if (check.failure && isCertificateRefused(check.failure)) {
    // A fingerprint would replace the CA for all the addresses of the block, not only for this one.
    if (known.urls.length > 1 && known.tls.mode !== 'fingerprint')
      throw new BadValue(
        `The nodes in ${known.prefix}_API_URL are trusted through a CA, but the certificate of ${addressOf(url)} fails that check. Run --check-api to see why.`,
      )
    const certificate = await confirmCertificate(session.dialogue, server.product, url)
    server.tls = known.urls.length > 1 ? await withPin(known, certificate.fingerprint) : tlsSettingsFor(certificate)
    check = await checkToken(server, session.namespacesUsedOn)
  }
  if (check.failure?.status === 401) server = await obtainToken(session, server)
  else if (check.failure) throw new BadValue(`${addressOf(url)} ${stateOf(check)}.`)
  else await fixPrivileges(session, server, check)
  const repaired = { ...server, urls: known.urls }
  writeBlock(session.draft, repaired)
  return repaired
}

export interface KnownServer {
  server: ServerSettings
  /** The fingerprints of the certificates that the server showed. Null when it cannot be read. */
  fingerprints: string[] | null
}

async function tryRepair(session: Session, server: ServerSettings, url: ServerUrl): Promise<ServerSettings | null> {
  try {
    return await repairServer(session, server, url)
  } catch (error) {
    if (!(error instanceof BadValue)) throw error
    session.dialogue.say(error.message, '! ')
    return null
  }
}

async function repairAtAnyAddress(session: Session, server: ServerSettings): Promise<KnownServer> {
  for (const url of server.urls) {
    const repaired = await tryRepair(session, server, url)
    if (repaired) return { server: repaired, fingerprints: (await checkToken(repaired)).fingerprints }
  }
  return { server, fingerprints: null }
}

/**
 * Checks the failover addresses now. Otherwise a renewed certificate would go unnoticed until the first node is down.
 */
async function repairFailoverAddresses(session: Session, known: KnownServer): Promise<KnownServer> {
  let { server } = known
  if (server.urls.length < 2 || server.tls.mode !== 'fingerprint' || !known.fingerprints) return known
  const shown = await fingerprintsAt(server.urls)
  for (const [index, url] of server.urls.entries()) {
    const fingerprint = shown[index]
    if (!fingerprint || pinsOf(server).includes(fingerprint)) continue
    session.dialogue.say(`The failover address ${addressOf(url)} ${UNTRUSTED}.`)
    if (await session.dialogue.confirm('Fix this now?', true))
      server = (await tryRepair(session, server, url)) ?? server
  }
  return { ...known, server }
}

/** Checks each server that is already in the settings, and offers to fix its certificate or its token. */
export async function reviewServers(session: Session, product: Product): Promise<KnownServer[]> {
  const { dialogue, draft } = session
  const checks = draft
    .servers(product)
    .map((server) => ({ server, pending: checkToken(server, session.namespacesUsedOn) }))
  const known: KnownServer[] = []
  for (const { server, pending } of checks) {
    const check = await pending
    const { failure, grants, fingerprints } = check
    dialogue.say(`${server.urls.slice(0, 1).map(addressOf)} is already in the settings. It ${stateOf(check)}.`)
    const canBeRepaired = failure ? failure.status === 401 || isCertificateRefused(failure) : grants.length > 0
    const reviewed =
      canBeRepaired && (await dialogue.confirm('Fix this now?', true))
        ? await repairAtAnyAddress(session, server)
        : { server, fingerprints: failure ? null : fingerprints }
    known.push(await repairFailoverAddresses(session, reviewed))
  }
  return known
}
