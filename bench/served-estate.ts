// Generated clusters that share one PBS, over TLS on loopback. Each server has 3 workers.
import { once } from 'node:events'
import { createServer, type Server } from 'node:https'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { generate } from 'selfsigned'
import { estateSettings, type SimEstate } from '../fixtures/estate.ts'
import { generatedSite } from '../fixtures/generated.ts'
import { PVE_HOST, type Reply, type Responder, respondersOf, send } from '../fixtures/simulator/network.ts'
import type { SimSite } from '../fixtures/simulator/site.ts'
import { WORKERS } from './targets.ts'

export interface EstateShape {
  clusters: number
  guests: number
  answerMs: number
}

/** Moves a generated site's backups to the first site's PBS, into separate namespaces. */
function moveInto(first: SimSite, site: SimSite, name: string): SimSite {
  const snapshots = site.servers[0]?.stores[0]?.snapshots ?? []
  const own = (namespace: string | undefined) => `${name}-${namespace}`
  first.servers[0]?.stores[0]?.snapshots.push(
    ...snapshots.map((moved) => ({ ...moved, namespace: own(moved.namespace) })),
  )
  for (const storage of site.storages) if (storage.type === 'pbs') storage.namespace = own(storage.namespace)
  return { ...site, cluster: name, servers: first.servers }
}

function generatedEstate({ clusters, guests }: EstateShape, now: number): SimEstate {
  const site = () => generatedSite({ guests, now })
  const first = site()
  return [first, ...Array.from({ length: clusters - 1 }, (_, i) => moveInto(first, site(), `site${i + 2}`))]
}

/** Answers are cached, because real servers would not use the command's cores. */
async function serve(
  respond: Responder | undefined,
  identity: { private: string; cert: string },
  answerMs: number,
): Promise<Server> {
  const [workers, answers] = [pLimit(WORKERS), new Map<string | undefined, Reply | undefined>()]
  const server = createServer({ key: identity.private, cert: identity.cert }, async (request, response) => {
    if (!answers.has(request.url)) answers.set(request.url, respond?.(request))
    await workers(() => sleep(answerMs))
    send(response, answers.get(request.url) ?? { status: 503, body: '' })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server
}

const portOf = (server: Server) => (server.address() as AddressInfo).port

export async function withServedEstate(
  shape: EstateShape,
  work: (settings: Record<string, string>) => Promise<void>,
): Promise<void> {
  const estate = generatedEstate(shape, Math.floor(Date.now() / 1000))
  const identity = await generate([{ name: 'commonName', value: 'bench' }], { keyType: 'ec' })
  const pbsHost = estate[0].servers[0]?.host ?? ''
  const pbs = await serve(respondersOf(estate[0]).get(pbsHost), identity, shape.answerMs)
  for (const storage of estate.flatMap(({ storages }) => storages))
    if (storage.type === 'pbs') storage.port = portOf(pbs)
  const clusters = await Promise.all(
    estate.map((site) => serve(respondersOf(site).get(PVE_HOST), identity, shape.answerMs)),
  )
  const reach = (prefix: string, server: Server) => ({
    [`${prefix}_API_URL`]: `127.0.0.1:${portOf(server)}`,
    [`${prefix}_VERIFY_TLS`]: 'false',
  })
  const all: Record<string, string> = Object.assign(
    { ...estateSettings(estate), ...reach('PBS01', pbs), PBS_HOSTNAMES: `127.0.0.1=${pbsHost}` },
    ...clusters.map((server, index) => reach(index === 0 ? 'PVE' : `PVE${index + 1}`, server)),
  )
  try {
    await work(all)
  } finally {
    for (const server of [pbs, ...clusters]) server.close().closeAllConnections()
  }
}
