import { once } from 'node:events'
import { appendFileSync, chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { serveCluster } from '../../test/setup-site.ts'
import { addingCluster, machine, NO_PBS, SERVICE_ACCOUNT, setUpOn } from '../../test/setup-wizard.ts'
import { MAIL_PASSWORD, serveSmtp } from '../../test/smtp.ts'
import { loadSettings } from '../config/settings.ts'
import { cronLine } from './schedule.ts'
import { choosePlace } from './settings-location.ts'

const DROP_IN = 'etc/systemd/system/pve-backup-report.timer.d/hour.conf'
const firstSteps = async () => [...addingCluster((await serveCluster()).pve), NO_PBS]
const modeOf = (path) => statSync(path).mode & 0o777
const contentsOf = (root) =>
  readdirSync(root, { recursive: true }).map((name) => [
    name,
    statSync(join(root, name)).isFile() && readFileSync(join(root, name), 'utf8'),
  ])

describe('with the package', () => {
  test("the settings are the service's, the first report is made as its user, and the timer is enabled", async () => {
    const here = machine({ packaged: true })
    const { outcome, reports } = await setUpOn(here, [
      ...(await firstSteps()),
      ['every day at', '25:00'],
      ['every day at', '6h30'],
    ])
    expect(reports).toEqual([{ settings: readFileSync(here.file, 'utf8'), service: SERVICE_ACCOUNT }])
    expect([modeOf(here.file), statSync(here.file).gid]).toEqual([0o640, SERVICE_ACCOUNT.gid])
    expect(readFileSync(join(here.root, DROP_IN), 'utf8')).toContain('[Timer]\nOnCalendar=\nOnCalendar=06:30\n')
    expect(here.commands).toEqual(['systemctl daemon-reload', 'systemctl enable --now pve-backup-report.timer'])
    expect(Object.values(outcome)).not.toContain(true)

    const again = await setUpOn(here, [NO_PBS, ['a report now', 'no']])
    expect([again.said, again.reports]).toEqual([expect.stringContaining('[06:30]'), []])
  })

  test('anyone but root is told to use sudo, unless the settings are their own', () => {
    const { host, root } = machine({ packaged: true, isRoot: false })
    expect(() => choosePlace(host, undefined)).toThrow('sudo pve-backup-report --setup')
    expect(() => choosePlace(host, host.systemFile)).toThrow('sudo')
    expect(choosePlace(host, join(root, 'mine.env')).service).toBeNull()
  })

  test('without systemd it shows a line for cron, with the user', async () => {
    const here = machine({ packaged: true, systemd: false })
    const { said } = await setUpOn(here, [...(await firstSteps()), ['every day at', '7']])
    expect([said, here.commands]).toEqual([expect.stringMatching(/cron\.d.* 0 7 \* \* \* pve-backup-report /), []])
  })

  test('a timer that cannot be enabled is a failure, and the settings are kept', async () => {
    const here = machine({ packaged: true, failing: 'enable' })
    const { outcome, said } = await setUpOn(here, await firstSteps())
    expect([outcome.checkFailed, said]).toEqual([true, expect.stringContaining('Unit is masked')])
    expect(here.values()).toHaveProperty('PVE_API_TOKEN_SECRET')
  })
})

describe('nothing changes', () => {
  const failing = { makeReport: async () => ({ pdf: undefined, isClean: false }) }

  test.each([
    ['at the end of input', ['Make the first report', null], {}, 'The input ended'],
    ['on a no', ['Make the first report', 'no'], {}, 'Nothing was changed'],
    ['when the first report fails, if so chosen', ['anyway', 'no'], failing, 'Nothing was changed'],
    [
      'when the first report is stopped',
      ['Make the first report', ''],
      { stop: AbortSignal.abort() },
      'Making the report',
    ],
  ])('%s', async (_when, last, more, words) => {
    const here = machine({ packaged: true })
    const before = contentsOf(here.root)
    const said = await setUpOn(here, [...(await firstSteps()), last], more).then((run) => run.said, String)
    expect([said, contentsOf(here.root), here.commands]).toEqual([expect.stringContaining(words), before, []])
  })

  test('but a first report that fails does not cost the tokens', async () => {
    const here = machine()
    const { outcome } = await setUpOn(here, await firstSteps(), failing)
    expect([outcome.checkFailed, existsSync(here.file)]).toEqual([true, true])
  })
})

test('a copy of .env.example is filled in, with its comments, an edit made meanwhile, and a private copy', async () => {
  const example = readFileSync('.env.example', 'utf8')
  const here = machine({ files: { '.env': example } })
  chmodSync(here.file, 0o644)
  const edited = `${example}REPORT_TITLE=Meanwhile\n`
  const edit = () => writeFileSync(here.file, edited) ?? 'English'
  await setUpOn(here, [...(await firstSteps()), ['Language', edit]])
  const lines = readFileSync(here.file, 'utf8').split('\n')
  expect(edited.split('\n').filter((line) => !lines.includes(line))).toEqual([
    expect.stringMatching(/^PVE_API_URL=/),
    'PVE_API_TOKEN_SECRET=',
  ])
  const { errors, nonFatalErrors, warnings, output } = loadSettings({}, {}, here.file)
  expect([[errors, nonFatalErrors, warnings].flatMap(Object.values).flat(), output.language]).toEqual([[], 'en'])
  const [, copy] = readdirSync(dirname(here.file))
    .sort()
    .map((name) => join(here.root, name))
  expect([readFileSync(copy, 'utf8'), modeOf(copy), modeOf(here.file)]).toEqual([edited, 0o600, 0o600])
})

test("without the package the reports' folder is saved whole, and a second run proposes no second cron line", async () => {
  const here = machine()
  const [first, second] = [await setUpOn(here, await firstSteps()), await setUpOn(here, [NO_PBS])]
  expect(here.values().REPORT_OUTPUT_DIR).toBe(join(process.cwd(), 'reports'))
  expect([first, second].map(({ said }) => said.includes('* * *'))).toEqual([true, false])
})

test('a place that cannot be written is refused before any question', () => {
  const { host, root } = machine()
  expect(() => choosePlace(host, join(root, 'absent/.env'))).toThrow(/Cannot write in .*absent: no such file/)
})

test("a path stays one word in cron's line", () => {
  expect(cronLine({ file: { path: '/a b/100%.env' }, service: null }, '06:05')).toMatch(
    /^5 6 \* \* \* cd .* --config '\/a b\/100\\%\.env'$/,
  )
})

test("a host on UTC takes the cluster's zone for the report", async () => {
  const [{ pve }, here] = [await serveCluster(), machine()]
  pve.answers['/nodes/pve1/time'] = { timezone: 'Europe/Paris' }
  await setUpOn(here, [...addingCluster(pve), NO_PBS])
  expect(here.values().REPORT_TIMEZONE).toBe('Europe/Paris')
})

describe('delivery', () => {
  test("the host's own mail server is the default, with no login", async () => {
    const here = machine({ files: { '/usr/sbin/postfix': '' } })
    const { said } = await setUpOn(here, [
      ...(await firstSteps()),
      ['Mail the report to', 'ops'],
      ['Mail the report to', 'ops@example.org'],
      ['Send a test', 'no'],
    ])
    expect(here.values()).toMatchObject({
      SMTP_URL: 'smtp://127.0.0.1',
      SMTP_VERIFY_TLS: 'false',
      MAIL_TO: 'ops@example.org',
      MAIL_FROM: 'pve-backup-report@audit.example.org',
    })
    expect(said).not.toContain('User name')
  })

  test('a test that fails leads back to the answers, and mail can be turned off later', async () => {
    const [{ port, mails }, here] = [await serveSmtp(), machine()]
    const { said } = await setUpOn(here, [
      ...(await firstSteps()),
      ['Mail the report to', 'ops@example.org'],
      ['Mail server', `127.0.0.1:${port}`],
      ['User name', 'report@example.org'],
      ['password', 'wrong # password'],
      ['Change your answers', 'yes'],
      ['password', MAIL_PASSWORD],
    ])
    expect([mails.map(({ user }) => user), said]).toEqual([
      ['report@example.org'],
      expect.stringMatching(/Invalid login.*accepted the test/),
    ])
    expect(here.values()).toMatchObject({ SMTP_PASSWORD: MAIL_PASSWORD, MAIL_FROM: 'report@example.org' })

    await setUpOn(here, [NO_PBS, ['Change how', 'yes'], ['Mail the report to', 'none']])
    const { delivery, errors } = loadSettings({}, {}, here.file)
    expect([delivery.mail, errors.live]).toEqual([null, []])
  })

  describe('on a second run', () => {
    async function changingMail(settings, ...steps) {
      const here = machine()
      await setUpOn(here, await firstSteps())
      appendFileSync(here.file, `${settings.join('\n')}\n`)
      const asks = settings.some((line) => line.startsWith('SMTP_URL')) ? [['Change how', 'yes']] : []
      await setUpOn(here, [NO_PBS, ...asks, ['Mail the report to', 'ops@example.org'], ...steps, ['Send a test', 'no']])
      return loadSettings({}, {}, here.file).delivery.mail
    }
    const WITH_LOGIN = ['MAIL_TO=ops@example.org', 'SMTP_URL=smtp://me@mail.invalid:587', 'SMTP_PASSWORD=hunter2']

    test("a local relay's unchecked certificate is not carried over to a remote server", async () => {
      const mail = await changingMail(['SMTP_VERIFY_TLS=false'], ['Mail server', 'mail.invalid'])
      expect(mail).toMatchObject({ host: 'mail.invalid', verifyTls: true })
    })

    test('another port keeps the login and the trust, and smtps:// holds on any port', async () => {
      const mail = await changingMail(
        [...WITH_LOGIN, 'SMTP_VERIFY_TLS=false'],
        ['Mail server', 'smtps://mail.invalid:2465'],
      )
      expect(mail).toMatchObject({ port: 2465, implicitTls: true, user: 'me', password: 'hunter2', verifyTls: false })
    })

    test("another host does not get the first one's login", async () => {
      const mail = await changingMail(WITH_LOGIN, ['Mail server', 'other.invalid:465'])
      expect(mail).toMatchObject({ implicitTls: true, user: '', password: '' })
    })
  })

  test('a webhook gets its format and a test, and its URL is never shown', async () => {
    const bodies = []
    const receiver = createServer(async (request, response) => {
      bodies.push(JSON.parse(await text(request)))
      response.end()
    })
    await once(receiver.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => receiver.close().closeAllConnections())
    const [here, url] = [machine(), `http://127.0.0.1:${receiver.address().port}/hooks/s3cr3t`]
    const { said } = await setUpOn(here, [
      ...(await firstSteps()),
      ['webhook?', 'yes'],
      ['Webhook URL', 'ftp://s3cr3t'],
      ['Webhook URL', url],
    ])
    expect(here.values()).toMatchObject({ WEBHOOK_URL: url, WEBHOOK_FORMAT: 'slack' })
    expect([bodies, said]).toEqual([
      [expect.objectContaining({ text: expect.any(String) })],
      expect.not.stringContaining('s3cr3t'),
    ])
  })
})
