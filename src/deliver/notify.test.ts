import { once } from 'node:events'
import { createServer } from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { listen } from '../../test/receivers.ts'
import { MAIL_PASSWORD, serveSmtp } from '../../test/smtp.ts'
import { sendMail } from './mail.ts'
import { ping } from './ping.ts'

describe('mail', () => {
  async function send(more, subject = 'Backups', server = {}) {
    const { port, cert, mails } = await serveSmtp(server)
    const settings = {
      host: '127.0.0.1',
      port,
      user: 'report',
      password: MAIL_PASSWORD,
      caBundle: cert,
      verifyTls: true,
      from: 'report@example.org',
      to: 'ops@example.org',
    }
    return { mails, failure: await sendMail({ ...settings, ...more }, { subject, text: `Body of ${subject}` }) }
  }

  test('goes over STARTTLS with a login, and a subject cannot add a header', async () => {
    const { mails, failure } = await send({}, 'hq\r\nBcc: other@example.org')
    expect([failure, mails]).toMatchObject([null, [{ secure: true, user: 'report' }]])
    expect(mails[0].raw.split('\r\n\r\n')[0]).not.toMatch(/^Bcc:/m)
  })

  test('holds no control character and no direction mark', async () => {
    const { mails } = await send({}, 'h\u202eq\u200f\u061c\u001b\u0085lyon')
    expect(mails[0].raw).toMatch(/^Subject: hq lyon\r$.*^Body of hq lyon\r$/ms)
  })

  const base64 = (text) => Buffer.from(text).toString('base64')
  const plainLogin = base64(`\0report\0${MAIL_PASSWORD}`)
  test.each([
    ['whole', `AUTH PLAIN ${plainLogin}`],
    ['cut short', `"${plainLogin.slice(0, 25)}..."`],
    ['in capitals', `command:${plainLogin.toUpperCase()}`],
    ['as AUTH LOGIN sends it', base64(MAIL_PASSWORD)],
    ['decoded', MAIL_PASSWORD],
  ])('a login that the server echoes %s stays hidden', async (_how, echo) => {
    const onAuth = (_login, _session, done) => done(new Error(`Refused ${echo} today`))
    expect((await send({}, 'Backups', { onAuth })).failure).toMatch(
      /535 Refused (AUTH PLAIN )?(\[hidden\] )+today\. Check/,
    )
  })

  test.each([
    '5.7.30 Basic authentication is not supported for Client Submission.',
    '5.7.139 Authentication unsuccessful, SmtpClientAuthentication is disabled for the Tenant.',
  ])("Microsoft 365's refusal %j is explained with an alternative", async (refusal) => {
    const onAuth = (_login, _session, done) => done(new Error(refusal))
    const { failure } = await send({}, 'Backups', { onAuth })
    expect(failure).toMatch(/5\.7\.\d+ .*Microsoft 365 is turning off.*mail\.protection\.outlook\.com:25.*connector/)
  })

  test('"localhost" is IPv4 first, and its certificate is checked under that name', async () => {
    expect((await send({ host: 'localhost' })).failure).toMatch(/through localhost:.*Host: localhost/)
    expect((await send({ host: 'localhost', verifyTls: false })).failure).toBe(null)
  })

  test.each([
    ['a refused login', { password: 'wrong' }, /Invalid login.*SMTP_PASSWORD/, 0],
    ['an unknown certificate', { caBundle: undefined }, /certificate.*SMTP_CA_BUNDLE.*SMTP_VERIFY_TLS=false/, 0],
    [
      'smtps:// on a STARTTLS port',
      { implicitTls: true },
      /\d: this port does not use implicit TLS.*Write smtp:\/\//,
      0,
    ],
    ['a refused recipient', { to: 'ops@example.org, nobody@example.org' }, /refused .*nobody@/, 1],
  ])('%s is named', async (_what, more, message, sent) => {
    expect(await send(more)).toMatchObject({ failure: expect.stringMatching(message), mails: { length: sent } })
  })

  test('a certificate for another name does not blame the CA bundle', async () => {
    const { failure } = await send({}, 'Backups', { certifiedAs: '127.0.0.9' })
    expect(failure).toMatch(/127\.0\.0\.9.*In SMTP_URL, use one of the names on the certificate/)
    expect(failure).not.toContain('SMTP_CA_BUNDLE')
  })

  test('smtp:// on a port that uses implicit TLS suggests smtps://', async () => {
    // Such a port sends no greeting, and in the end hangs up.
    const server = createServer((socket) => socket.end())
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => server.close())
    const { port } = server.address()
    expect((await send({ port })).failure).toContain('write smtps://')
  })
})

test.each([200, 404, 302])('a ping answered with %i is one GET, and its path is never shown', async (status) => {
  const requests = []
  const { origin } = await listen(({ method, url }, response) => {
    requests.push(`${method} ${url}`)
    response.writeHead(status, { location: '/elsewhere' }).end()
  })
  expect([await ping(new URL(`${origin}/secret-id`)), requests]).toEqual([
    status === 200 ? null : `Cannot ping ${origin}: HTTP ${status}. Check PING_URL.`,
    ['GET /secret-id'],
  ])
})

test.each([
  ['OK', null],
  ['{"ok":true}', null],
  ['<p>OK (not found) is what an unknown check gets</p>', null],
  ['OK (not found)', expect.stringMatching(/^Cannot ping [^/]*\/\/[^/]*no active check.*PING_URL[^/]*$/)],
  ['OK (rate limited)', expect.stringContaining('dropped the ping')],
  ['{"ok":false,"msg":"Monitor not found or not active."}', expect.stringContaining('no active check')],
])('a ping answered with 200 and %s', async (body, failure) => {
  const { origin } = await listen((_request, response) => response.setHeader('content-type', 'text/html').end(body))
  expect(await ping(new URL(`${origin}/secret-id`))).toEqual(failure)
})
