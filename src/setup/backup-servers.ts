import { isIPv6 } from 'node:net'
import { BadValue } from '../config/reader.ts'
import { addressOf, pinsOf, type ServerUrl } from '../config/servers.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { groupBy, unique } from '../model/lists.ts'
import { read } from '../model/part.ts'
import { Topology } from '../model/topology.ts'
import { hasUrl, newServer, writeBlock } from './block.ts'
import type { KnownCluster } from './clusters.ts'
import { yesOrNo } from './dialogue.ts'
import { type KnownServer, mendServer, reviewServers } from './repair-server.ts'
import type { Session } from './session.ts'
import { obtainToken } from './token.ts'
import { confirmCertificate, showFingerprint, toServerUrl } from './trust.ts'

const MOST_STORAGES_NAMED = 3
const THE_NODE_ITSELF = /^(localhost|127\.0\.0\.1|\[?::1\]?)$/i

/** The storages of one cluster that name one address. */
interface Named {
  host: string
  port: number
  storages: Storage[]
  /** The address to propose, unless what PVE gave is none. */
  proposed: string | undefined
}

function proposal(host: string, port: number, { server }: KnownCluster): string | undefined {
  const reachable = THE_NODE_ITSELF.test(host) ? (server.urls[0]?.host ?? host) : host
  if (isIPv6(reachable)) return `[${reachable}]:${port}`
  return /^(\w[\w.-]*|\[[\da-f:.]+\])$/i.test(reachable) ? `${reachable}:${port}` : undefined
}

function namedServers(known: KnownCluster): Named[] {
  const storages = (known.cluster?.storages ?? []).flatMap((storage) =>
    storage.enabled && storage.pbs ? { storage, ...storage.pbs } : [],
  )
  return [...groupBy(storages, addressOf).values()].map((group) => {
    const [{ host, port }] = group
    return { host, port, storages: group.map(({ storage }) => storage), proposed: proposal(host, port, known) }
  })
}

/** As a run will match them. */
function isMatched({ draft }: Session, known: KnownServer[], { storages }: Named): boolean {
  const servers = draft.servers('pbs').map((server) => ({
    name: server.name,
    addresses: server.urls,
    fingerprints: known.find((one) => one.server.prefix === server.prefix)?.fingerprints ?? pinsOf(server),
    ...{ syncJobs: read([]), remotes: read([]), datastores: read([]) },
  }))
  return new Topology(servers, storages, draft.settings().site.hostnames).unmatchedStorages().length === 0
}

/** Gives the prefix of the server's block, which may have been there before. */
async function addServer(session: Session, known: KnownServer[], url: ServerUrl, heldByPve: string[]): Promise<string> {
  const { dialogue, draft } = session
  const listed = known.find(({ server }) => hasUrl(server, url))
  if (listed) {
    dialogue.say('That server is in the settings already.')
    listed.server = await mendServer(session, listed.server, url)
    return listed.server.prefix
  }

  const certificate = await confirmCertificate(dialogue, 'pbs', url, heldByPve)
  const fingerprints = [certificate.fingerprint]
  const twins = known.filter((one) => (one.fingerprints ?? pinsOf(one.server)).includes(certificate.fingerprint))
  for (const twin of twins) {
    dialogue.say(`The server ${twin.server.name}, which is in the settings, has this certificate too.`)
    if (!(await dialogue.confirm('Is this the same server?', true))) continue
    if (twin.fingerprints === null) {
      dialogue.say('It does not answer at its former address, so this one takes its place.')
      twin.server = await mendServer(session, { ...twin.server, urls: [url] }, url)
      twin.fingerprints = fingerprints
    }
    return twin.server.prefix
  }

  const server = await obtainToken(session, newServer(draft, 'pbs', url, certificate))
  writeBlock(draft, server)
  known.push({ server, fingerprints })
  return server.prefix
}

/** Tells a run that a storage's address means a server which is read at another. */
function link({ draft }: Session, named: Named, prefix: string): void {
  const name = draft.servers('pbs').find((server) => server.prefix === prefix)?.name
  if (named.proposed === undefined || name === undefined || /[,;=]/.test(name)) return
  draft.set({ PBS_HOSTNAMES: [draft.get('PBS_HOSTNAMES'), `${addressOf(named)}=${name}`].filter(Boolean).join(',') })
}

function subjectOf(storages: Storage[]): string {
  if (storages.length > MOST_STORAGES_NAMED) return `${storages.length} storages are`
  const ids = storages.map(({ id }) => id).join(', ')
  return storages.length === 1 ? `The storage ${ids} is` : `The storages ${ids} are`
}

async function offer(session: Session, known: KnownServer[], named: Named): Promise<void> {
  const { dialogue } = session
  const { host, storages, proposed } = named
  const heldByPve = unique(storages.flatMap(({ pbs }) => pbs?.fingerprint ?? []))
  dialogue.say(`${subjectOf(storages)} on ${addressOf(named)}${THE_NODE_ITSELF.test(host) ? ', the node itself' : ''}.`)
  if (heldByPve.length > 0) dialogue.say('The cluster knows it by this fingerprint:')
  for (const fingerprint of heldByPve) showFingerprint(dialogue, 'pbs', fingerprint)

  const question = proposed ? `Contact ${proposed}? (yes, no, or another address)` : 'Its address, or "no"'
  await dialogue.ask(question, async (answer) => {
    const choice = yesOrNo(answer)
    if (choice === false) return dialogue.say("Left out. The report will know these backups only from PVE's logs.")
    if (answer === '') throw new BadValue('Answer yes or no, or give the address at which this host reaches it.')
    const url = toServerUrl(choice ? (proposed ?? '') : answer, 'pbs')
    const prefix = await addServer(session, known, url, heldByPve)
    if (!isMatched(session, known, named)) link(session, named, prefix)
  })
  dialogue.say()
}

export async function askBackupServers(session: Session, clusters: KnownCluster[]): Promise<void> {
  const { dialogue } = session
  const known = await reviewServers(session, 'pbs')
  const named = clusters.flatMap(namedServers)
  if (clusters.some(({ cluster }) => !cluster?.storages))
    dialogue.say('The storages of a cluster cannot be listed, so its backup servers are not known.', '! ')
  else if (named.length === 0) dialogue.say('No storage is on a Proxmox Backup Server.')
  for (const one of named) if (!isMatched(session, known, one)) await offer(session, known, one)
  await dialogue.askUntilEmpty('Another PBS, such as one that holds copies (Enter for none)', async (answer) => {
    await addServer(session, known, toServerUrl(answer, 'pbs'), [])
  })
}
