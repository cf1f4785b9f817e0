import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { testDelivery } from '../src/cli/commands/check-delivery.ts'
import { parseFlags } from '../src/cli/flags.ts'
import { settingsFrom } from '../src/config/settings.ts'
import { summaryOf } from '../src/render/messages/summary.ts'
import { deliver } from '../src/run/deliver-message.ts'
import { nightlyMessage } from '../src/run/documents/nightly.ts'
import { failureNotifier } from '../src/run/failure-mail.ts'
import { answering, call, command, JSON_ONLY, setUp, start } from './command.ts'
import { KEY, listen, serveProxy, serveWebhook } from './receivers.ts'
import { auditSite, nightlySite } from './sites.ts'
import { serveSmtp } from './smtp.ts'
import { tempDir } from './tools.ts'

const { report } = await auditSite(nightlySite())
const STORED = { names: ['report.json'], manifestHash: 'a'.repeat(64), formatFailures: [] }
const deliverReport = (context, summary) => deliver(context, nightlyMessage(summary, STORED, context.settings.output))

/** A mail server, a webhook and a monitor, and the context of a run that names them. */
async function channels(argv = [], edit = () => ({})) {
  const [{ port, mails }, hook, pings] = [await serveSmtp({ authOptional: true }), await serveWebhook('json'), []]
  const monitor = await listen(({ url }, response) => response.end(`${pings.push(url)}`))
  const settings = settingsFrom({
    ...{ SMTP_URL: `127.0.0.1:${port}`, SMTP_VERIFY_TLS: 'false', MAIL_TO: 'ops@example.org' },
    ...{ WEBHOOK_URL: hook.url, PING_URL: `${monitor.origin}/id`, REPORT_LANGUAGE: 'en' },
    ...edit(hook),
  })
  const lines = []
  const terminal = { progress() {}, line: (text) => lines.push(text), error: (text) => lines.push(text) }
  const context = { flags: parseFlags(argv), settings, terminal }
  return { context, lines, posts: hook.posts, counts: () => [mails.length, hook.posts.length, pings.length] }
}
const refusedMail = () => ({ MAIL_TO: 'nobody@example.org' })
const refusedPost = ({ origin }) => ({ WEBHOOK_URL: `${origin}/wrong` })

test.each([
  ['the mail', refusedMail, /^Cannot send the mail/, [0, 1, 1]],
  ['the webhook', refusedPost, /^Cannot post/, [1, 0, 1]],
  ["the webhook's proxy", () => ({ DELIVERY_PROXY: 'socks5://127.0.0.1:1' }), /^Nothing was posted.*PROXY/, [1, 0, 1]],
  ["the URL's file", () => ({ WEBHOOK_URL: '', WEBHOOK_URL_FILE: '/gone' }), /^Nothing was posted.*gone/, [1, 0, 1]],
])('a failure of %s stops nothing else', async (_what, edit, failure, sent) => {
  const { context, counts } = await channels([], edit)
  const failures = await deliverReport(context, summaryOf(report, 'en'))
  expect([failures, counts()]).toEqual([[expect.stringMatching(failure)], sent])
})

test.each([
  [false, [1, 0, 1]],
  [true, [1, 1, 1]],
])('WEBHOOK_WHEN=problems, when hasProblems is %s', async (hasProblems, sent) => {
  const { context, counts } = await channels([], () => ({ WEBHOOK_WHEN: 'problems' }))
  await deliverReport(context, { ...summaryOf(report, 'en'), hasProblems })
  expect(counts()).toEqual(sent)
})

describe('a run that makes no report', () => {
  test('posts its first cause once, without secrets, even if the mail fails', async () => {
    const { context, counts, posts } = await channels([], () => ({ ...refusedMail(), WEBHOOK_WHEN: 'problems' }))
    const tell = failureNotifier(context)
    await Promise.all([tell([`No ${KEY}.`]), tell(['Another.'])])
    expect([counts(), posts[0].event, posts[0].message]).toEqual([
      [0, 1, 0],
      'failure',
      expect.stringContaining('No [hidden].'),
    ])
  })

  test.each(['--demo', '--check-api', '--status'])('with %s tells nobody', async (flag) => {
    const { context, counts } = await channels([flag])
    await failureNotifier(context)(['No.'])
    expect(counts()).toEqual([0, 0, 0])
  })

  test('posts on SIGTERM, while a mail server keeps it waiting', async () => {
    const [{ url, posts }, greetings] = [await serveWebhook('json'), []]
    const { port } = await serveSmtp({ onConnect: (_session, greet) => greetings.push(greet) })
    const { options } = await setUp({ wrap: answering(/snapshots/, () => child.kill('SIGTERM')) })
    const env = { WEBHOOK_URL: url, SMTP_URL: `127.0.0.1:${port}`, MAIL_TO: 'ops@example.org' }
    const { child, done } = start(JSON_ONLY, options(env))
    await vi.waitFor(() => expect([posts.length, greetings.length > 0]).toEqual([1, true]), { timeout: 30_000 })
    greetings[0](new Error('Busy'))
    expect([(await done).code, posts]).toMatchObject([143, [{ message: expect.stringContaining('SIGTERM') }]])
  })
})

describe('--check-delivery', () => {
  const check = async (edit, argv = []) => {
    const { context, lines, counts, posts } = await channels(['--check-delivery', ...argv], edit)
    return { ...(await testDelivery(context)), text: lines.join('\n'), sent: counts(), posts }
  }

  test("is stopped by an error in the mail's settings, and by none in the servers'", async () => {
    const { stderr, code } = await call(['--check-delivery'], {
      cwd: tempDir(),
      env: { PVE_CONCURRENCY: 'x', MAIL_WHEN: 'x' },
    })
    expect([code, stderr.match(/^error: \w+/gm)]).toEqual([2, ['error: MAIL_WHEN']])
  })

  test('tries the mail and the webhook whatever their WHEN, and never pings', async () => {
    expect(await check(() => ({ MAIL_WHEN: 'problems', WEBHOOK_WHEN: 'problems' }))).toMatchObject({
      checkFailed: false,
      text: expect.stringMatching(/^mail +OK .*ops@example.org\.\nwebhook +OK .*json\.\nping +skipped/),
      sent: [1, 1, 0],
      posts: [{ event: 'test', verdicts: null }],
    })
  })

  test.each([
    [refusedPost, /^webhook +FAILED +Cannot post.*404[^\n]*$/],
    [
      () => ({ WEBHOOK_URL: 'chat' }),
      /^webhook +FAILED +Nothing was posted to the webhook. WEBHOOK_URL is not valid[^\n]*$/,
    ],
  ])('with --quiet shows only what failed', async (edit, text) =>
    expect(await check(edit, ['--quiet'])).toMatchObject({
      checkFailed: true,
      text: expect.stringMatching(text),
      sent: [1, 0, 0],
    }),
  )

  test('fails when there is nothing to test', () =>
    expect(check(() => ({ SMTP_URL: '', MAIL_TO: '', WEBHOOK_URL: '' }))).rejects.toThrow(
      /no mail or webhook.*PING_URL/,
    ))
})

test("the command keeps its report and the URL when refused, leaves the environment's proxy alone, and --status reads it", async () => {
  const [{ url }, proxy, { run, cwd }] = [await serveWebhook('slack'), await serveProxy(''), await setUp()]
  const proxies = ['HTTP_PROXY', 'HTTPS_PROXY', 'ALL_PROXY', 'http_proxy'].map((name) => [name, proxy.origin])
  const { code, stdout, stderr } = await run([...JSON_ONLY, '--verbose'], {
    ...Object.fromEntries(proxies),
    ...{ NODE_USE_ENV_PROXY: '1', WEBHOOK_URL: url.replace('services', 'wrong'), DEBUG_DUMP_DIR: 'reports' },
  })
  expect([code, stderr, proxy.seen]).toEqual([3, expect.stringMatching(/HTTP 404.*The report is kept/), []])
  const files = readdirSync(join(cwd, 'reports')).map((name) => {
    const bytes = readFileSync(join(cwd, 'reports', name))
    return name.endsWith('.gz') ? gunzipSync(bytes) : bytes
  })
  expect([files.length, [stdout, stderr, ...files].join().includes(KEY)]).toEqual([5, false])

  const status = await command(['--status', '--quiet'], { cwd })
  const [, state] = /^BACKUPS (\w+) - [^\n]+ \| [^\n]+\n$/.exec(status.stdout)
  expect([status.code, status.stderr]).toEqual([['OK', 'WARNING', 'CRITICAL'].indexOf(state), ''])
})
