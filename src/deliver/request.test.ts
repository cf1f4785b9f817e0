import { once } from 'node:events'
import { createServer } from 'node:net'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { certificate } from '../../test/command.ts'
import { listen, serveProxy } from '../../test/receivers.ts'
import { explainRequestFailure, request } from './request.ts'

const [identity, otherName] = await Promise.all([certificate(), certificate('127.0.0.9')])

const get = (url, route = {}) =>
  request(new URL(url), { method: 'GET' }, route).catch((error) => explainRequestFailure(error, 'PING_URL'))

const proxyRoute = ({ origin }) => ({ proxy: new URL(origin.replace('//', '//a:b@')), caBundle: identity.cert })

/** A TCP server that does not speak HTTP. */
async function listenRaw(onSocket) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return `127.0.0.1:${server.address().port}`
}

describe('the timeout', () => {
  /** Lets 15 seconds pass as soon as `reached` is called, which the server does before it goes silent. */
  function timeOutWhenReached() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    return () => vi.advanceTimersByTime(15_000)
  }

  test.each([
    ['the headers', (host) => get(`http://${host}/id`), 'PING_URL'],
    ['the TLS handshake', (host) => get(`https://${host}/id`), 'PING_URL'],
    ['a tunnel', (host) => get(`https://${host}/id`, proxyRoute({ origin: `http://${host}` })), 'DELIVERY_PROXY'],
    [
      'the TLS handshake in a tunnel',
      async (host) => get(`https://${host}/id`, proxyRoute(await serveProxy('a:b'))),
      'PING_URL',
    ],
  ])('ends the wait for %s', async (_stage, send, setting) => {
    const reached = timeOutWhenReached()
    const host = await listenRaw((socket) => socket.once('data', reached))
    expect(await send(host)).toMatch(new RegExp(`no answer within 15 s.*${setting}`))
  })
})

test.each([
  [200, 'never ends', (response) => response.write('x')],
  [500, 'is cut short', (response) => response.write('x', () => response.destroy())],
  [500, 'is too long and never ends', (response) => response.write('x'.repeat(10_000))],
])('the status %i counts when the body %s, and the connection is closed', async (status, _how, write) => {
  let closed: Promise<unknown>
  const { origin } = await listen(({ socket }, response) => {
    closed = new Promise((resolve) => socket.on('close', resolve))
    write(response.writeHead(status))
  })
  expect(await get(origin)).toEqual({ status, ok: status === 200, text: '' })
  await closed
})

test.each(['http', 'https'])('a proxy that hangs up on a request for an %s host is tried once', async (scheme) => {
  let connections = 0
  const host = await listenRaw((socket) => socket.end(void connections++))
  const failure = await get(`${scheme}://${host}/id`, proxyRoute({ origin: `http://${host}` }))
  expect([failure, connections]).toEqual([expect.stringContaining('DELIVERY_PROXY'), 1])
})

test("a proxy's certificate is checked against the proxy's name, not the target's", async () => {
  const { origin } = await listen((_request, response) => response.end(), identity)
  const target = new URL(origin).port
  expect(await get(`http://localhost:${target}/id`, proxyRoute({ origin }))).toMatchObject({ ok: true })
  const misnamed = await serveProxy('a:b', otherName)
  const failure = await get(`http://localhost:${target}/id`, { ...proxyRoute(misnamed), caBundle: otherName.cert })
  expect([failure, misnamed.seen]).toEqual([expect.stringMatching(/does not match.*DELIVERY_PROXY/), []])
})

test('an answer that is not HTTP is not repeated in the error', async () => {
  const host = await listenRaw((socket) => socket.once('data', (line) => socket.end(line)))
  const failure = await get(`http://${host}/secret-id`)
  expect(failure).toMatch(/HTTP\/1\.1 protocol.*PING_URL/)
  expect(failure).not.toContain('secret-id')
})
