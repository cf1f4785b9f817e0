import { isIP, isIPv6 } from 'node:net'
import { addressOf, parseServerUrl, pinsOf, type ServerSettings } from '../config/servers.ts'
import { unique, uniqueBy } from '../model/lists.ts'
import { fingerprintsAt } from './block.ts'
import type { Dialogue } from './dialogue.ts'
import type { Cluster } from './inspect.ts'

/** The nodes that the settings cannot reach yet. The cluster vouches for their certificates. */
function spareNodes(server: ServerSettings, { nodes }: Cluster) {
  const pins = pinsOf(server)
  if (pins.length === 0) return []
  return nodes.flatMap(({ name, address, fingerprint }) => {
    if (!address || !isIP(address) || address.includes('%') || !fingerprint || pins.includes(fingerprint)) return []
    return { name, fingerprint, url: parseServerUrl(isIPv6(address) ? `[${address}]` : address, 'pve') }
  })
}

/** The night that a node is down is the one on which a report matters most. */
export async function offerFailover(
  dialogue: Dialogue,
  server: ServerSettings,
  cluster: Cluster,
): Promise<ServerSettings> {
  const spares = cluster.nodes.length > 1 ? spareNodes(server, cluster) : []
  if (spares.length === 0) return server
  dialogue.say()
  dialogue.say('When this node is down, the report can ask the others:')
  dialogue.show(spares.map(({ name, url }) => `${addressOf(url)}  ${name}`))
  if (!(await dialogue.confirm('Try them, and use those that answer?', true))) return server

  const shown = await fingerprintsAt(spares.map(({ url }) => url))
  const usable = spares.filter(({ fingerprint }, index) => shown[index] === fingerprint)
  for (const [index, spare] of spares.entries()) {
    const reason = shown[index]
      ? 'its certificate is not the one that the cluster knows'
      : 'it does not answer from here'
    dialogue.say(usable.includes(spare) ? `${spare.name} is added.` : `${spare.name} is left out: ${reason}.`)
  }
  return {
    ...server,
    urls: uniqueBy([...server.urls, ...usable.map(({ url }) => url)], ({ origin }) => origin),
    tls: { mode: 'fingerprint', pins: unique([...pinsOf(server), ...usable.map(({ fingerprint }) => fingerprint)]) },
  }
}
