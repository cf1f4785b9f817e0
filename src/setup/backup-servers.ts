import { isIPv6 } from 'node:net'
import { BadValue } from '../config/reader.ts'
import { addressOf, pinsOf, type ServerSettings, type ServerUrl } from '../config/servers.ts'
import type { Storage } from '../model/evidence/pve.ts'
import { groupBy, unique } from '../model/lists.ts'
import { read } from '../model/part.ts'
import { Topology } from '../model/topology.ts'
import { hasUrl, newServer, writeBlock } from './block.ts'
import type { KnownCluster } from './clusters.ts'
import { yesOrNo } from './dialogue.ts'
import { type KnownServer, repairServer, reviewServers } from './repair-server.ts'
import type { NamespacesUsedOn, Session } from './session.ts'
import { obtainToken } from './token.ts'
import { confirmCertificate, showFingerprint, toServerUrl } from './trust.ts'

const MOST_STORAGES_NAMED = 3
const THE_NODE_ITSELF = /^(localhost|127\.0\.0\.1|\[?::1\]?)$/i

/** The PBS storages of one cluster that have the same server address. */
interface StorageGroup {
  host: string
  port: number
  storages: Storage[]
  /** The address to suggest. Undefined when the one in PVE's configuration is not valid. */
  proposed: string | undefined
}

function proposal(host: string, port: number, { server }: KnownCluster): string | undefined {
  const reachable = THE_NODE_ITSELF.test(host) ? (server.urls[0]?.host ?? host) : host
  if (isIPv6(reachable)) return `[${reachable}]:${port}`
  return /^(\w[\w.-]*|\[[\da-f:.]+\])$/i.test(reachable) ? `${reachable}:${port}` : undefined
}

function storageGroupsOf(known: KnownCluster): StorageGroup[] {
  const storages = (known.cluster?.storages ?? []).flatMap((storage) =>
    storage.enabled && storage.pbs ? { storage, ...storage.pbs } : [],
  )
  return [...groupBy(storages, addressOf).values()].map((sameAddress) => {
    const [{ host, port }] = sameAddress
    return { host, port, storages: sameAddress.map(({ storage }) => storage), proposed: proposal(host, port, known) }
  })
}

/** What `Topology` needs to match storages to a server. Its jobs and datastores play no part in that. */
const identityOf = (server: ServerSettings, fingerprints = pinsOf(server)) => ({
  name: server.name,
  addresses: server.urls,
  fingerprints,
  syncJobs: read([]),
  remotes: read([]),
  datastores: read([]),
})

/** Whether a nightly run would match these storages to a PBS in the settings. */
function isMatched({ draft }: Session, known: KnownServer[], { storages }: StorageGroup): boolean {
  const servers = draft.servers('pbs').map((server) => {
    const shown = known.find((one) => one.server.prefix === server.prefix)?.fingerprints
    return identityOf(server, shown ?? undefined)
  })
  return new Topology(servers, storages, draft.settings().site.hostnames).unmatchedStorages().length === 0
}

/** Lets the token checks know which namespaces the clusters use on a server, as a nightly run would match them. */
function withStorages(session: Session, storages: Storage[]): Session {
  const { draft } = session
  const namespacesUsedOn: NamespacesUsedOn = (server, fingerprints) => {
    const others = draft.servers('pbs').filter(({ prefix }) => prefix !== server.prefix)
    // A new server has no final name yet, and two servers on one host would start with the same one.
    const name = draft.servers('pbs').find(({ prefix }) => prefix === server.prefix)?.name ?? server.prefix
    const servers = [identityOf({ ...server, name }, fingerprints), ...others.map((other) => identityOf(other))]
    const places = new Topology(servers, storages, draft.settings().site.hostnames).declaredPlaces()
    return places.filter((place) => place.server === name)
  }
  return { ...session, namespacesUsedOn }
}

/** The admin has just said that these storages are on the server, even if it is reached at another address. */
function withOfferedStorages(session: Session, { storages }: StorageGroup): Session {
  const offered = storages.flatMap(({ pbs }) => (pbs ? { store: pbs.datastore, namespace: pbs.namespace } : []))
  const namespacesUsedOn: NamespacesUsedOn = (server, fingerprints) => [
    ...offered,
    ...(session.namespacesUsedOn?.(server, fingerprints) ?? []),
  ]
  return { ...session, namespacesUsedOn }
}

/** Adds a PBS, unless it is already in the settings. Returns the prefix of its block, such as `PBS01`. */
async function addServer(
  session: Session,
  known: KnownServer[],
  url: ServerUrl,
  storageFingerprints: string[],
): Promise<string> {
  const { dialogue, draft } = session
  const listed = known.find(({ server }) => hasUrl(server, url))
  if (listed) {
    dialogue.say('That server is already in the settings.')
    listed.server = await repairServer(session, listed.server, url)
    return listed.server.prefix
  }

  const certificate = await confirmCertificate(dialogue, 'pbs', url, storageFingerprints)
  const fingerprints = [certificate.fingerprint]
  const sameCertificate = known.filter((one) =>
    (one.fingerprints ?? pinsOf(one.server)).includes(certificate.fingerprint),
  )
  for (const existing of sameCertificate) {
    dialogue.say(`The server ${existing.server.name} is already in the settings, and has the same certificate.`)
    if (!(await dialogue.confirm('Is this the same server?', true))) continue
    if (existing.fingerprints === null) {
      dialogue.say('The server does not answer at its old address, so the new address replaces it.')
      existing.server = await repairServer(session, { ...existing.server, urls: [url] }, url)
      existing.fingerprints = fingerprints
    }
    return existing.server.prefix
  }

  const server = await obtainToken(session, newServer(draft, 'pbs', url, certificate))
  writeBlock(draft, server)
  known.push({ server, fingerprints })
  return server.prefix
}

/**
 * Records in PBS_HOSTNAMES that the storages' address means this server, which the report reaches at another address.
 */
function linkStoragesToServer({ draft }: Session, group: StorageGroup, prefix: string): void {
  const name = draft.servers('pbs').find((server) => server.prefix === prefix)?.name
  if (group.proposed === undefined || name === undefined || /[,;=]/.test(name)) return
  draft.set({ PBS_HOSTNAMES: [draft.get('PBS_HOSTNAMES'), `${addressOf(group)}=${name}`].filter(Boolean).join(',') })
}

function subjectOf(storages: Storage[]): string {
  if (storages.length > MOST_STORAGES_NAMED) return `${storages.length} storages send`
  const ids = storages.map(({ id }) => id).join(', ')
  return storages.length === 1 ? `The storage ${ids} sends` : `The storages ${ids} send`
}

async function offerServer(session: Session, known: KnownServer[], group: StorageGroup): Promise<void> {
  const { dialogue } = session
  const { host, storages, proposed } = group
  const storageFingerprints = unique(storages.flatMap(({ pbs }) => pbs?.fingerprint ?? []))
  const onNode = THE_NODE_ITSELF.test(host) ? ', which runs on the node itself' : ''
  dialogue.say(`${subjectOf(storages)} backups to the PBS at ${addressOf(group)}${onNode}.`)
  if (storageFingerprints.length > 0) dialogue.say('The storage configuration has this fingerprint for that PBS:')
  for (const fingerprint of storageFingerprints) showFingerprint(dialogue, 'pbs', fingerprint)

  const question = proposed ? `Connect to ${proposed}? (yes, no, or another address)` : 'Address of that PBS, or "no"'
  await dialogue.ask(question, async (answer) => {
    const choice = yesOrNo(answer)
    if (choice === false)
      return dialogue.say(
        'Skipped. The report will see these backups only in the task logs of PVE, and cannot confirm that they still exist.',
      )
    if (answer === '')
      throw new BadValue('Answer yes or no, or enter the address at which this host can reach that PBS.')
    const url = toServerUrl(choice ? (proposed ?? '') : answer, 'pbs')
    const prefix = await addServer(withOfferedStorages(session, group), known, url, storageFingerprints)
    if (!isMatched(session, known, group)) linkStoragesToServer(session, group, prefix)
  })
  dialogue.say()
}

export async function askBackupServers(base: Session, clusters: KnownCluster[]): Promise<void> {
  const storages = clusters.flatMap(({ cluster }) => cluster?.storages ?? [])
  const session = withStorages(base, storages)
  const { dialogue } = session
  const known = await reviewServers(session, 'pbs')
  const groups = clusters.flatMap(storageGroupsOf)
  if (clusters.some(({ cluster }) => !cluster?.storages))
    dialogue.say('The storages of a cluster could not be listed. If it uses a PBS, enter the address below.', '! ')
  else if (groups.length === 0) dialogue.say('None of your PVE storages uses a Proxmox Backup Server.')
  for (const group of groups) if (!isMatched(session, known, group)) await offerServer(session, known, group)
  await dialogue.askUntilEmpty('Another PBS, such as an off-site one (Enter to skip)', async (answer) => {
    await addServer(session, known, toServerUrl(answer, 'pbs'), [])
  })
}
