import { isIP, isIPv6 } from 'node:net'
import { addressOf, parseServerUrl, pinsOf, type ServerSettings } from '../config/servers.ts'
import { unique, uniqueBy } from '../model/lists.ts'
import { fingerprintsAt } from './block.ts'
import type { Dialogue } from './dialogue.ts'
import type { Cluster } from './inspect.ts'

/** The nodes that are not in the settings yet. Their fingerprints come from the cluster, which is already trusted. */
function otherNodes(server: ServerSettings, { nodes }: Cluster) {
  const pins = pinsOf(server)
  if (pins.length === 0) return []
  return nodes.flatMap(({ name, address, fingerprint }) => {
    if (!address || !isIP(address) || address.includes('%') || !fingerprint || pins.includes(fingerprint)) return []
    return { name, fingerprint, url: parseServerUrl(isIPv6(address) ? `[${address}]` : address, 'pve') }
  })
}

/** Offers to add the other nodes as failover addresses, since the report matters most when a node is down. */
export async function offerFailover(
  dialogue: Dialogue,
  server: ServerSettings,
  cluster: Cluster,
): Promise<ServerSettings> {
  const candidates = cluster.nodes.length > 1 ? otherNodes(server, cluster) : []
  if (candidates.length === 0) return server
  dialogue.say()
  dialogue.say('If this node is down, the report can connect to the other nodes instead:')
  dialogue.show(candidates.map(({ name, url }) => `${addressOf(url)}  ${name}`))
  if (!(await dialogue.confirm('Test these nodes, and add those that answer?', true))) return server

  const shown = await fingerprintsAt(candidates.map(({ url }) => url))
  const usable = candidates.filter(({ fingerprint }, index) => shown[index] === fingerprint)
  for (const [index, node] of candidates.entries()) {
    const reason = shown[index]
      ? 'its certificate differs from the one that the cluster lists for it'
      : 'it cannot be reached from this host'
    dialogue.say(usable.includes(node) ? `${node.name} was added.` : `${node.name} was not added: ${reason}.`)
  }
  return {
    ...server,
    urls: uniqueBy([...server.urls, ...usable.map(({ url }) => url)], ({ origin }) => origin),
    tls: { mode: 'fingerprint', pins: unique([...pinsOf(server), ...usable.map(({ fingerprint }) => fingerprint)]) },
  }
}
