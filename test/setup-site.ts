import { randomUUID, X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:https'
import { onTestFinished } from 'vitest'
import { listenersOf, PVE_HOST, TOKEN_SECRET } from '../fixtures/simulator/network.ts'
import { certificate, servingAs, smallSite } from './command.ts'

export const fingerprintOf = ({ cert }) => new X509Certificate(cert).fingerprint256.toLowerCase()

/** As `pveum user token add` prints it. */
export const pveTable = (secret, id = 'report@pve!audit') => {
  const row = (key, value) => `│ ${key.padEnd(12)} │ ${value.padEnd(36)} │`
  const rule = (left, line, middle, right) => left + line.repeat(14) + middle + line.repeat(38) + right
  return [
    rule(...'┌─┬┐'),
    row('key', 'value'),
    rule(...'╞═╪╡'),
    row('full-tokenid', id),
    rule(...'├─┼┤'),
    row('info', '{"privsep":1}'),
    rule(...'├─┼┤'),
    row('value', secret),
    rule(...'└─┴┘'),
  ].join('\n')
}

/** As `proxmox-backup-manager user generate-token` prints it. */
export const pbsResult = (secret, id = 'report@pbs!audit') =>
  `Result: ${JSON.stringify({ tokenid: id, value: secret }, null, 2)}`

/** A simulated server on loopback, with a certificate and a secret of its own. `answers` replaces those of some paths. */
export async function serve(listener, { host = '127.0.0.1', port = 0, identity, secret = randomUUID() } = {}) {
  const keys = identity ?? (await certificate())
  const served = { secret, identity: keys, fingerprint: fingerprintOf(keys), connections: 0, requests: [], answers: {} }
  const server = createServer(servingAs(keys), (request, response) => {
    const { method, headers } = request
    served.requests.push({ method, authorization: headers.authorization })
    served.hung = served.hangs
    if (served.hangs) return
    const isKnown = headers.authorization?.endsWith(served.secret)
    headers.authorization = isKnown ? headers.authorization.replace(served.secret, TOKEN_SECRET) : ''
    const answer = isKnown && served.answers[request.url.replace(/^\/api2\/json|\?.*/g, '')]
    if (answer) response.end(JSON.stringify({ data: answer }))
    else listener(request, response)
  })
  server.on('connection', () => served.connections++)
  await once(server.listen(port, host), 'listening')
  const stop = () => server.close().closeAllConnections()
  onTestFinished(stop)
  const renew = async () => {
    const renewed = await certificate()
    server.setSecureContext(servingAs(renewed))
    served.fingerprint = fingerprintOf(renewed)
  }
  const bound = server.address().port
  return Object.assign(served, { port: bound, address: `${host}:${bound}`, listener, stop, renew })
}

/** A cluster and its PBS. Every address that PVE's storages name is on loopback. */
export async function serveCluster({ name = 'generated', edit = (_site) => {}, identity } = {}) {
  const site = { ...smallSite(), cluster: name }
  const listeners = listenersOf(site)
  const [pve, pbs] = await Promise.all([
    serve(listeners.get(PVE_HOST), { identity }),
    serve(listeners.get(site.servers[0].host)),
  ])
  for (const storage of site.storages.filter(({ type }) => type === 'pbs'))
    Object.assign(storage, { server: '127.0.0.1', port: pbs.port, fingerprint: pbs.fingerprint })
  edit(site)
  return { site, pve, pbs }
}
