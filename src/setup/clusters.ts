import { BadValue } from '../config/reader.ts'
import { addressOf, pinsOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import { isSameName } from '../model/cluster-name.ts'
import { hasUrl, newServer, withPin, writeBlock } from './block.ts'
import type { Certificate } from './certificate.ts'
import { offerFailover } from './failover.ts'
import { areOneCluster, type Cluster, readCluster } from './inspect.ts'
import { repairServer, reviewServers } from './repair-server.ts'
import type { Session } from './session.ts'
import { obtainToken } from './token.ts'
import { checkToken } from './token-check.ts'
import { confirmCertificate, toServerUrl } from './trust.ts'

export interface KnownCluster {
  server: ServerSettings
  /** Null when it cannot be read. */
  cluster: Cluster | null
}

/** A node whose certificate the admin has confirmed. */
interface Node {
  url: ServerUrl
  certificate: Certificate
}

function summaryOf({ name, nodes }: Cluster): string {
  if (nodes.length > 1) return `This node belongs to the cluster ${name}, which has ${nodes.length} nodes.`
  return name === null ? 'The cluster status could not be read.' : `This is the standalone node ${name}.`
}

const nameOf = ({ draft }: Session, { server, cluster }: KnownCluster) =>
  draft.get(`${server.prefix}_NAME`) || cluster?.name || server.name

/**
 * Finds a known cluster that has this node's certificate. Two clusters may share a wildcard certificate, so the admin
 * is asked before that cluster's token is sent to the node.
 */
async function clusterByCertificate(
  session: Session,
  known: KnownCluster[],
  { url, certificate: { fingerprint } }: Node,
) {
  const certificatesOf = ({ server, cluster }: KnownCluster) => [
    ...pinsOf(server),
    ...(cluster?.nodes.map((node) => node.fingerprint) ?? []),
  ]
  for (const candidate of known.filter((one) => certificatesOf(one).includes(fingerprint))) {
    session.dialogue.say(
      `The cluster ${nameOf(session, candidate)} is already in the settings, and has the same certificate.`,
    )
    if (!(await session.dialogue.confirm('Is this one of its nodes?', true))) continue
    const there: ServerSettings = {
      ...candidate.server,
      urls: [url],
      tls: { mode: 'fingerprint', pins: [fingerprint] },
    }
    const isAccepted = (await checkToken(there)).failure === null
    if (isAccepted && (!candidate.cluster || (await areOneCluster(candidate.server, there)))) return candidate
    session.dialogue.say(
      'This node refused the token of that cluster, or belongs to another cluster. It needs its own token.',
      '! ',
    )
  }
  return undefined
}

async function addNode(session: Session, known: KnownCluster, { url, certificate }: Node): Promise<void> {
  const { dialogue, draft } = session
  const { server } = known
  if (!(await dialogue.confirm('Use this node when the other nodes are down?', true))) return
  const tls = server.tls.mode === 'fingerprint' ? await withPin(server, certificate.fingerprint) : server.tls
  if ((await checkToken({ ...server, urls: [url], tls })).failure)
    throw new BadValue(
      `${addressOf(url)} was not added: its certificate is not trusted by the ${server.prefix}_* settings, or it refused their token.`,
    )
  known.server = { ...server, urls: [...server.urls, url], tls }
  known.cluster ??= await readCluster(known.server)
  writeBlock(draft, known.server)
}

async function askName(session: Session, { server, cluster }: KnownCluster, others: KnownCluster[]): Promise<void> {
  const taken = others.map((other) => nameOf(session, other))
  const own = cluster?.name ?? ''
  const isFree = (name: string) => name !== '' && !taken.some((other) => isSameName(other, name))
  const accept = (name: string) => {
    if (!isFree(name)) throw new BadValue('Enter a name that no other cluster has.')
    session.draft.setChecked(`${server.prefix}_NAME`, name)
  }
  await session.dialogue.ask('Name of this cluster in the report', accept, isFree(own) ? own : '')
}

async function addCluster(session: Session, known: KnownCluster[], url: ServerUrl): Promise<void> {
  const { dialogue, draft } = session
  const listed = known.find(({ server }) => hasUrl(server, url))
  if (listed) {
    dialogue.say(`That address belongs to ${nameOf(session, listed)}, which is already in the settings.`)
    listed.server = await repairServer(session, listed.server, url)
    listed.cluster = await readCluster(listed.server)
    listed.server = await offerFailover(dialogue, listed.server, listed.cluster)
    return writeBlock(draft, listed.server)
  }

  const node = { url, certificate: await confirmCertificate(dialogue, 'pve', url) }
  const recognised = await clusterByCertificate(session, known, node)
  if (recognised) return addNode(session, recognised, node)

  const server = await obtainToken(session, newServer(draft, 'pve', url, node.certificate))
  const isSame = await Promise.all(known.map((other) => other.cluster && areOneCluster(other.server, server)))
  const sameCluster = known[isSame.indexOf(true)]
  if (sameCluster) {
    dialogue.say(
      `That node belongs to ${nameOf(session, sameCluster)}, which is already in the settings. The saved token will be used, not the new one.`,
    )
    return addNode(session, sameCluster, node)
  }
  const cluster = await readCluster(server)
  dialogue.say(summaryOf(cluster))
  const added = { server: await offerFailover(dialogue, server, cluster), cluster }
  writeBlock(draft, added.server)
  if (known.length > 0) await askName(session, added, known)
  known.push(added)
}

/** Returns the clusters that were already in the settings, followed by those that the admin added. */
export async function askClusters(session: Session): Promise<KnownCluster[]> {
  const { dialogue, host } = session
  const known = await Promise.all(
    (await reviewServers(session, 'pve')).map(async ({ server, fingerprints }) => ({
      server,
      cluster: fingerprints && (await readCluster(server)),
    })),
  )
  const add = (answer: string) => addCluster(session, known, toServerUrl(answer, 'pve'))
  if (known.length === 0)
    await dialogue.ask('Host name or IP address of a node', add, host.isPveNode ? 'localhost' : '')
  await dialogue.askUntilEmpty('Another node, of this or another cluster (Enter to skip)', add)
  return known
}
