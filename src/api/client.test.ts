import { X509Certificate } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { delay, getResponse, HttpResponse, http } from 'msw'
import { describe, expect, onTestFinished, test } from 'vitest'
import { inMemory } from '../../fixtures/simulator/network.ts'
import { certificate, serveTls } from '../../test/command.ts'
import { tempDir } from '../../test/tools.ts'
import { settingsFrom } from '../config/settings.ts'
import { ApiClient } from './client.ts'
import { redactor } from './redact.ts'

const SECRET = 'aaaaaaaa-1111-4222-8333-bbbbbbbbbbbb'

function clientOf(env, connect) {
  const block = (prefix) => ({
    [`${prefix}_API_URL`]: 'a',
    [`${prefix}_API_TOKEN_ID`]: 'u@r!t',
    [`${prefix}_API_TOKEN_SECRET`]: SECRET,
  })
  const { site } = settingsFrom({ ...block('PVE'), ...block('PBS01'), ...env })
  const options = {
    connect,
    deadline: new AbortController().signal,
    redact: redactor([SECRET], 12),
    retryPausesMs: [0, 0],
  }
  const client = new ApiClient(env.product === 'pbs' ? site.pbs[0] : site.pve, options)
  onTestFinished(() => client.close())
  return client
}

/** msw does not intercept undici's own dispatchers, so its handlers answer from behind a connection. */
function mocked(resolver, env = {}) {
  const requests = []
  const listener = async ({ url, headers }, response) => {
    const request = new Request(`https://${headers.host}${url}`, { headers })
    requests.push(request)
    const reply = await getResponse([http.get('*', resolver)], request)
    if (reply.type === 'error') return response.destroy()
    response.writeHead(reply.status, reply.statusText, Object.fromEntries(reply.headers)).end(await reply.text())
  }
  return { requests, client: clientOf(env, inMemory(new Map(['a', 'b'].map((host) => [host, listener])))) }
}
const ok = () => HttpResponse.json({ data: [1] })
const status = (code, statusText, body = null) => new HttpResponse(body, { status: code, statusText })

test.each([
  ['pve', `PVEAPIToken=u@r!t=${SECRET}`],
  ['pbs', `PBSAPIToken=u@r!t:${SECRET}`],
])('%s gets its own form of the token', async (product, header) => {
  const { client, requests } = mocked(ok, { product })
  expect(await client.get('/x', { ns: 'a/b' })).toEqual({ state: 'read', value: { data: [1] } })
  expect(requests[0].headers.get('authorization')).toBe(header)
  expect(requests[0].url).toMatch(/\/api2\/json\/x\?ns=a%2Fb$/)
})

test.each([
  [
    'a reason phrase',
    () => status(403, 'Permission check failed (/, Sys.Audit)'),
    { kind: 'http', status: 403, source: '/x', detail: 'Permission check failed (/, Sys.Audit)' },
    1,
  ],
  ['a 500', () => status(500), { kind: 'http', status: 500 }, 1],
  ['a 595', () => status(595), { status: 595 }, 1],
  ['a 596', () => status(596), { status: 596 }, 3],
  ['a 503', () => status(503), { status: 503 }, 3],
  ['a reset', () => HttpResponse.error(), { kind: 'connection' }, 3],
  ['a redirect', () => HttpResponse.redirect('https://b/'), { kind: 'http', status: 302 }, 1],
  ['a page of HTML', () => HttpResponse.html('<p>'), { kind: 'invalid-json' }, 1],
  ['no data field', () => HttpResponse.json({}), { kind: 'missing-data' }, 1],
  [
    'an oversized answer',
    () => new HttpResponse('{', { headers: { 'content-length': `${2 ** 30}` } }),
    { kind: 'too-large' },
    1,
  ],
  ['an echoed secret', () => status(400, `bad token ${SECRET}`), { detail: 'bad token [hidden]' }, 1],
])('%s is told apart, and retried only if it may be temporary', async (_name, resolver, cause, tries) => {
  const { client, requests } = mocked(resolver)
  expect(await client.get('/x')).toMatchObject({ state: 'missing', cause })
  expect(requests).toHaveLength(tries)
})

test('a server that never answers is a timeout', async () => {
  const { client } = mocked(() => new Promise(() => {}), { PVE_TIMEOUT_SECONDS: '0.1' })
  expect((await client.get('/x')).cause.kind).toBe('timeout')
})

test("PBS's plain-text error is its detail", async () => {
  const { client } = mocked(() => status(400, 'Bad Request', 'datastore is\nunavailable'), { product: 'pbs' })
  expect((await client.get('/x')).cause.detail).toBe('datastore is unavailable')
})

test('a retry that succeeds leaves no trace', async () => {
  const replies = [HttpResponse.error(), status(502), ok()]
  expect((await mocked(() => replies.shift()).client.get('/x')).state).toBe('read')
})

test('a refused token is tried once', async () => {
  const { client, requests } = mocked(() => status(401))
  for (const path of ['/x', '/y']) expect((await client.get(path)).cause.status).toBe(401)
  expect(requests).toHaveLength(1)
})

test('no more requests are in flight than configured', async () => {
  const flight = { now: 0, most: 0 }
  const resolver = async () => {
    flight.most = Math.max(flight.most, ++flight.now)
    await delay(20)
    flight.now--
    return ok()
  }
  const { client } = mocked(resolver, { PVE_CONCURRENCY: '2' })
  await Promise.all(Array.from({ length: 12 }, () => client.get('/x')))
  expect(flight.most).toBe(2)
})

describe('with several URLs', () => {
  test('the first that answers is kept, and the next takes over when it dies', async () => {
    let dead = ''
    const { client } = mocked(({ request }) => (new URL(request.url).hostname === dead ? HttpResponse.error() : ok()), {
      PVE_API_URL: 'down,a,b',
    })
    expect([(await client.get('/x')).state, client.address]).toEqual(['read', 'a:8006'])
    dead = 'a'
    expect([(await client.get('/x')).state, client.address]).toEqual(['read', 'b:8006'])
  })

  test('one failing endpoint causes no failover', async () => {
    const { client } = mocked(({ request }) => (request.url.endsWith('/x') ? HttpResponse.error() : ok()), {
      PVE_API_URL: 'a,b',
    })
    await client.get('/y')
    expect([(await client.get('/x')).state, client.address]).toEqual(['missing', 'a:8006'])
  })

  test('when none answers, each is named', async () => {
    const { client } = mocked(ok, { PVE_API_URL: 'down1,down2' })
    expect((await client.get('/x')).cause.detail).toMatch(/down1.*down2/)
  })
})

describe('TLS', () => {
  async function attempt(settingsFor, ip) {
    const identity = await certificate(ip)
    const bundle = join(tempDir(), 'ca.pem')
    writeFileSync(bundle, identity.cert)
    const fingerprint = new X509Certificate(identity.cert).fingerprint256
    let requests = 0
    const port = await serveTls((_request, response) => response.end(`{"data":${++requests}}`), identity)
    const answer = await clientOf({ PVE_API_URL: `127.0.0.1:${port}`, ...settingsFor({ bundle, fingerprint }) }).get(
      '/x',
    )
    return { answer, requests, fingerprint }
  }
  const OTHER = 'ab'.repeat(32)

  test.each([
    ['its CA', ({ bundle }) => ({ PVE_CA_BUNDLE: bundle })],
    [
      'one of the pins, whatever its name',
      ({ fingerprint }) => ({ PVE_FINGERPRINT: `${OTHER}, ${fingerprint}` }),
      '127.0.0.9',
    ],
    ['choice', () => ({ PVE_VERIFY_TLS: 'false' })],
  ])('a certificate is accepted by %s', async (_how, settings, ip) => {
    expect((await attempt(settings, ip)).answer.state).toBe('read')
  })

  test.each([
    ['an unknown CA', () => ({})],
    ['another name', ({ bundle }) => ({ PVE_CA_BUNDLE: bundle }), '127.0.0.9'],
    ['another pin, even with verification off', () => ({ PVE_FINGERPRINT: OTHER, PVE_VERIFY_TLS: 'false' })],
  ])('%s is refused before the token is sent', async (_why, settings, ip) => {
    const { answer, requests, fingerprint } = await attempt(settings, ip)
    expect(answer.cause).toMatchObject({ kind: 'tls', detail: expect.stringContaining(fingerprint.toLowerCase()) })
    expect(requests).toBe(0)
  })
})
