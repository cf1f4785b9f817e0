import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { certificate } from '../../test/command.ts'
import { KEY, listen, serveProxy, serveWebhook } from '../../test/receivers.ts'
import { auditSite, failing, guestIn, nightlySite, refuse } from '../../test/sites.ts'
import { SEEDED } from '../../test/tools.ts'
import { settingsFrom } from '../config/settings.ts'
import { summaryOf } from '../render/messages/summary.ts'
import { failureWebhookMessage, reportWebhookMessage, testWebhookMessage } from '../render/messages/webhook.ts'
import { ping } from './ping.ts'
import { sendWebhook } from './webhook.ts'

const HASH = 'a'.repeat(64)
const ENGLISH = { language: 'en', timeZone: 'UTC' }
const TEST = testWebhookMessage('host', ENGLISH)
const READ_BY_PEOPLE = ['slack', 'mattermost', 'discord', 'ntfy', 'gotify']
const SIGNS = [
  ...['@here', '@channel', '@everyone', '@all', '@alice', '<!channel>', '<!subteam^S1>', '<@U1>', '<@&1>', '<#C1>'],
  ...['```', '`', '*b*', '_i_', '~s~', '||', ':tada:', '# ', '> ', '&lt;', '\n', '\r', '\\', ' ', '😀'],
  ...['<https://example.org|x>', '[x](https://example.org)', 'https://example.org', 'www.example.com', '192.0.2.1'],
]

const site = nightlySite(failing(100, 'ask @here or <!channel> at https://example.org'))
guestIn(site, 100).name = '@everyone ``` <@U1> *x* example.com'
const [withProblem, healthy, incomplete] = await Promise.all([
  auditSite(site),
  auditSite(nightlySite()),
  auditSite(nightlySite(), { faults: [[/snapshots/, refuse(403)]] }),
])
const messageOf = ({ report }, language = 'en', more = {}) =>
  reportWebhookMessage({ ...summaryOf(report, language), ...more }, HASH)

function send(WEBHOOK_URL, message, env = {}, caBundle = undefined) {
  const { webhook, route } = settingsFrom({ WEBHOOK_URL, ...env }).delivery
  return sendWebhook(webhook, { ...route, caBundle }, message)
}

/** Gives a function that posts a message, and gives what the service made of it. */
async function posting(service) {
  const { url, posts } = await serveWebhook(service)
  return async (message) => {
    expect(await send(url, message, { WEBHOOK_FORMAT: service })).toBeNull()
    return posts.at(-1)
  }
}

describe('json', () => {
  test('holds the totals and every action, with names as they are', async () => {
    const post = await (await posting('json'))(messageOf(withProblem))
    expect(post).toEqual({
      schemaVersion: 1,
      event: 'report',
      complete: true,
      verdicts: { protected: 2, 'at-risk': 1, unprotected: 0, unknown: 0, exempt: 0 },
      actions: withProblem.report.actions.map(({ code, vmids }) =>
        expect.objectContaining({ cluster: null, code, vmids }),
      ),
      message: expect.stringMatching(
        /^Backups of test: 1 problem; 1 at risk, 2 protected\n.*@everyone ``` <@U1>.*ask @here/s,
      ),
      manifestHash: HASH,
    })
  })

  test('gives no figures for a run that made no report', async () => {
    expect(await (await posting('json'))(failureWebhookMessage(['The token was refused.'], 'host', ENGLISH))).toEqual({
      schemaVersion: 1,
      event: 'failure',
      complete: false,
      verdicts: null,
      actions: null,
      message: expect.stringMatching(/report could not be created.*The token was refused.*on host/s),
      manifestHash: null,
    })
  })
})

describe.each(READ_BY_PEOPLE)('%s', (service) => {
  test("shows a guest's name as text, in the report's language", async () => {
    const { title = '', text, effects } = await (await posting(service))(messageOf(withProblem, 'fr'))
    expect(effects).toEqual([])
    expect(`${title}\n${text}`.replaceAll('\u200b', '')).toMatch(
      /^\n?Sauvegardes de `?test`?\s: 1 problème\s; 1 à risque.*À faire en priorité\n1\. .*@everyone .* \*x\* example\.com\s\(100\).*ask @here/s,
    )
  })

  test('no name or error mentions anyone, or becomes markup or a link', async () => {
    const post = await posting(service)
    const anyText = fc.array(fc.constantFrom(...SIGNS), { minLength: 1, maxLength: 12 }).map((signs) => signs.join(''))
    const property = fc.asyncProperty(anyText, async (text) => {
      const problems = summaryOf(withProblem.report, 'en').problems.map((action) => ({ ...action, cluster: text }))
      const report = messageOf(withProblem, 'en', { name: `a${text}`, clusterLines: [text], problems })
      expect((await post(report)).effects).toEqual([])
      expect((await post(failureWebhookMessage([text], text, ENGLISH))).effects).toEqual([])
    })
    await fc.assert(property, { ...SEEDED, numRuns: 15 })
  })

  test('a long message fits, and says what it leaves out', async () => {
    const post = await posting(service)
    const many = (count, item) => Array.from({ length: count }, (_, index) => item(index))
    const [action] = summaryOf(withProblem.report, 'en').problems
    const { text } = await post(
      messageOf(withProblem, 'en', {
        complete: false,
        clusterLines: many(60, (index) => `site-${index}: ${'字'.repeat(50)}`),
        gaps: { lines: many(5, () => '😀'.repeat(500)), more: 3 },
        problems: many(30, (index) => ({ ...action, cluster: `site-${index}` })),
      }),
    )
    expect(text).toMatch(/^site-0: .*more clusters.*incomplete.*more errors.*^1\. site-0: .*more actions.*a{64}/ms)
    const { text: failure } = await post(
      failureWebhookMessage(
        many(50, () => '@<'.repeat(900)),
        'host',
        ENGLISH,
      ),
    )
    expect(failure).toMatch(/state of your backups is unknown.*@/s)
  })
})

test('an incomplete report gives its cause, and never says that all is well', () => {
  const { title, bodies } = messageOf(incomplete, 'en', { problems: [] })
  expect([title(String), bodies[0]]).toEqual([expect.stringContaining('(incomplete)'), expect.stringContaining('403')])
  expect(bodies.join()).not.toContain('No action is needed')
})

test.each([
  ['ntfy', ['2', '3', '4', '4']],
  ['gotify', [2, 5, 8, 8]],
])('the priority in %s follows the result', async (service, priorities) => {
  const [post, seen] = [await posting(service), []]
  const [problem] = summaryOf(withProblem.report, 'en').problems
  const problems = [{ ...problem, action: { ...problem.action, urgency: 'critical' } }]
  for (const message of [
    messageOf(healthy),
    messageOf(withProblem),
    messageOf(withProblem, 'en', { problems }),
    failureWebhookMessage(['No.'], 'host', ENGLISH),
  ])
    seen.push((await post(message)).priority)
  expect(seen).toEqual(priorities)
})

test('ntfy gets a token as a password with no user, and keeps a priority that the URL sets', async () => {
  const { url, asked } = await serveWebhook('ntfy')
  await send(`${url.replace('//', '//:tk_50%off@')}?prio=5`, TEST, { WEBHOOK_FORMAT: 'ntfy' })
  expect(asked).toMatchObject([{ url: `/${KEY}?prio=5`, headers: { authorization: `Basic ${btoa(':tk_50%off')}` } }])
  expect(asked[0].headers).not.toHaveProperty('x-priority')
})

describe('a refusal', () => {
  async function refusal(status, body, headers = {}, path = `/hooks/ops/${KEY}?token=s3cr%2Bet`) {
    let requests = 0
    const { origin } = await listen((request, response) => {
      requests++
      response.writeHead(status, headers).end(body(request))
    })
    const failure = await send(origin.replace('//', path ? '//me:pa55word@' : '//') + path, TEST)
    expect(requests).toBe(1)
    return failure.replace(origin, 'ORIGIN')
  }

  test.each([
    [403, 'invalid_token', 'HTTP 403 (invalid_token). Check the token'],
    [401, '{"error":"Unauthorized","errorDescription":"no valid key"}', 'HTTP 401 (no valid key). Check the token'],
    [400, '{"code":1,"message":"Empty\\n\\u001b[2J"}', 'HTTP 400 (Empty [2J). WEBHOOK_FORMAT is json. Check'],
    [307, '', 'HTTP 307. Redirects are not followed'],
    [503, 'x'.repeat(100_000), 'HTTP 503. The service is busy'],
  ])('with %i is explained, and not tried again', async (status, body, why) =>
    expect(await refusal(status, () => body, { location: '/elsewhere' })).toContain(
      `Cannot post to the webhook at ORIGIN: ${why}`,
    ),
  )

  test.each([
    ['as it is', ({ url }) => url],
    ['escaped', ({ url }) => encodeURIComponent(url)],
    ['decoded', ({ url }) => decodeURIComponent(url).split(/[/?=]/).join(' ')],
    ['in capitals', ({ url }) => url.toUpperCase()],
    ['cut short', () => `${KEY.slice(0, 12)}...`],
    ['with its login', ({ headers }) => `${headers.authorization} pa55word`],
  ])('that quotes the URL %s shows none of it', async (_how, quote) => {
    const failure = await refusal(404, (request) => `unknown ${quote(request)}`)
    expect(failure).toContain('HTTP 404 (unknown ')
    expect(failure).not.toMatch(/k3yOf|\bops\b|s3cr|pa55|bWU6/i)
  })

  test('does not name a host that is all of the URL', async () => {
    expect(await refusal(404, ({ headers }) => `no ${headers.host}`, {}, '')).toBe(
      'Cannot post to the webhook: HTTP 404 (no [hidden]). Check WEBHOOK_URL.',
    )
  })
})

const [identity, otherName] = await Promise.all([certificate(), certificate('127.0.0.9')])
const identityFor = (scheme) => (scheme === 'https' ? identity : undefined)

describe.each([
  ['http', 'http'],
  ['http', 'https'],
  ['https', 'http'],
  ['https', 'https'],
])('through an %s proxy to an %s host', (proxyScheme, scheme) => {
  async function setUp(login) {
    const proxy = await serveProxy('me:p@ss/#%', identityFor(proxyScheme))
    const env = { DELIVERY_PROXY: proxy.origin.replace('//', `//${login}@`) }
    const route = { ...settingsFrom(env).delivery.route, caBundle: identity.cert }
    return { seen: proxy.seen, env, route }
  }

  test("the webhook and the ping arrive, without the proxy's login", async () => {
    const [{ seen, env, route }, hook] = [await setUp('me:p@ss/#%'), await serveWebhook('json', identityFor(scheme))]
    const monitor = await listen((_request, response) => response.end(), identityFor(scheme))
    const failures = [
      await send(hook.url, TEST, env, identity.cert),
      await ping(new URL(`${monitor.origin}/id`), route),
    ]
    expect([failures, hook.posts]).toMatchObject([[null, null], [{ event: 'test' }]])
    expect(hook.asked[0].headers).not.toHaveProperty('proxy-authorization')
    expect(seen).toEqual(
      scheme === 'http'
        ? [`POST ${hook.url}`, `GET ${monitor.origin}/id`]
        : [hook, monitor].map(({ origin }) => `CONNECT ${new URL(origin).host}`),
    )
  })

  test('a wrong login blames the proxy, and the proxy is not bypassed', async () => {
    const [{ env }, hook] = [await setUp('me:wrong'), await serveWebhook('json', identityFor(scheme))]
    expect([await send(hook.url, TEST, env, identity.cert), hook.asked]).toEqual([
      expect.stringContaining('at the proxy: HTTP 407. Check the user and password in DELIVERY_PROXY.'),
      [],
    ])
  })
})

test.each([
  ['directly', false],
  ['in a tunnel', true],
])('a certificate is checked %s', async (_how, proxied) => {
  const env = proxied ? { DELIVERY_PROXY: (await serveProxy('a:b')).origin.replace('//', '//a:b@') } : {}
  const [unknown, misnamed] = [await serveWebhook('json', identity), await serveWebhook('json', otherName)]
  expect(await send(unknown.url, TEST, env)).toMatch(/certificate\. Set DELIVERY_CA_BUNDLE/)
  expect(await send(misnamed.url, TEST, env, otherName.cert)).toMatch(/does not match.*Check WEBHOOK_URL/)
  expect([unknown.asked, misnamed.asked]).toEqual([[], []])
})

test('https:// on a plain port, and a receiver that hangs up, are named', async () => {
  const { origin } = await listen(({ socket }) => socket.destroy())
  expect(await send(`${origin.replace('http', 'https')}/a`, TEST)).toMatch(/does not speak TLS.*write http:\/\//)
  expect(await send(`${origin}/a`, TEST)).toMatch(/closed the connection without an answer\. Check WEBHOOK_URL/)
})
