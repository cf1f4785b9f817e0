import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { answering, call, JSON_ONLY, setUp, start } from './command.ts'
import { withMail } from './smtp.ts'
import { tempDir } from './tools.ts'

const bodyOf = ({ raw }) => raw.replaceAll('=\r\n', '')

test.each([
  [['--dmeo'], 'Unknown option --dmeo: did you mean --demo?'],
  [['--confg', 'site.env'], 'Unknown option --confg: did you mean --config?'],
  [['--output=out'], 'Unknown option --output: did you mean --output-dir?'],
  [['--token', 'hunter2'], 'Unknown option --token. See --help.'],
])('the mistyped flag in %j is one error', async (args, error) => {
  expect(await call(args, { cwd: tempDir() })).toMatchObject({ code: 2, stderr: `error: ${error}\n` })
})

test('a settings file that is not there is one error', async () => {
  expect((await call(['--config', 'gone.env'], { cwd: tempDir() })).stderr).toMatch(/^error: --config: .*\n$/)
})

test('an error that need not stop a run fails --check-config, and is only a warning in a run', async () => {
  const { call, cwd } = await setUp()
  writeFileSync(join(cwd, 'policy.yaml'), 'restoreTests: [{ vmid: 100, date: 2962-01-01 }]')
  writeFileSync(join(cwd, 'logo.png'), Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'))
  const env = { AUDIT_POLICY_FILE: 'policy.yaml', REPORT_LOGO: 'logo.png' }
  const both = (level) => expect.stringMatching(`^${level}: REPORT_LOGO.*\n${level}: policy.yaml: .*2962.*\n$`)
  expect(await call(['--check-config', ...JSON_ONLY], env)).toMatchObject({ code: 2, stderr: both('error') })
  expect(await call(JSON_ONLY, env)).toMatchObject({ code: 0, stderr: both('warning') })
})

test('--check-config sees a missing browser and a folder that cannot be made, and makes nothing', async () => {
  const { call, cwd } = await setUp()
  const env = { CHROMIUM_PATH: '/nowhere/chromium' }
  expect(await call(['--check-config', '--output-dir', '/dev/null/x'], env)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/Cannot write to \/dev\/null\/x.*\n.*CHROMIUM_PATH/),
  })
  expect([(await call(['--check-config', ...JSON_ONLY], env)).code, readdirSync(cwd)]).toEqual([0, []])
})

describe('paths', () => {
  test('~ is the home folder, unless a run has made a folder of that name', async () => {
    const [{ call, cwd }, HOME] = [await setUp(), tempDir()]
    const env = { HOME, REPORT_OUTPUT_DIR: '~/reports' }
    expect(dirname((await call(JSON_ONLY, env)).path('.json'))).toBe(join(HOME, 'reports'))
    expect(existsSync(join(cwd, '~'))).toBe(false)
    mkdirSync(join(cwd, '~/reports'), { recursive: true })
    const { path, stderr } = await call(JSON_ONLY, env)
    expect([dirname(path('.json')), stderr]).toEqual([
      join(cwd, '~/reports'),
      expect.stringContaining('a folder named ~'),
    ])
  })

  test("a relative path is tried from the working folder, then from the settings file's", async () => {
    const [{ call, cwd }, HOME] = [await setUp(), tempDir()]
    writeFileSync(join(HOME, 'site.env'), 'AUDIT_POLICY_FILE=policy.yaml\nDEBUG_DUMP_DIR=$HOME/debug')
    const check = () => call(['--check-config', '--config=~/site.env', ...JSON_ONLY], { HOME })
    writeFileSync(join(HOME, 'policy.yaml'), 'defaults: { minCopies: 2 }')
    expect(await check()).toMatchObject({
      stdout: expect.stringContaining('"minCopies":2'),
      stderr: expect.stringContaining('DEBUG_DUMP_DIR: a $VARIABLE is not expanded'),
    })
    writeFileSync(join(cwd, 'policy.yaml'), 'defaults: { minCopies: 3 }')
    expect((await check()).stdout).toContain('"minCopies":3')
  })
})

describe('the failure mail', () => {
  test.each([
    ['a stray line', 'hunter2\n', 'line 1: expected NAME'],
    ['a legacy code page', Buffer.from('REPORT_TITLE=Été\n', 'latin1'), 'Save the file as UTF-8'],
  ])('is sent after %s in the settings file', async (_what, line, cause) => {
    const { mails, call, cwd } = await withMail()
    writeFileSync(join(cwd, '.env'), Buffer.concat([Buffer.from(line), Buffer.from('MAIL_TO=ops@example.org')]))
    expect((await call(JSON_ONLY, { MAIL_TO: undefined })).code).toBe(2)
    expect(mails.map(bodyOf)).toEqual([expect.stringContaining(cause)])
    expect(bodyOf(mails[0])).not.toContain('hunter2')
  })

  test('is sent for a mistyped flag of a nightly run, and not of a check', async () => {
    const { mails, call } = await withMail()
    for (const flag of ['--check-confg', '--quite']) await call([flag])
    expect(mails.map(bodyOf)).toEqual([expect.stringContaining('--quite')])
  })

  test.each([
    ['SIGTERM', 143, [expect.stringContaining('stopped by SIGTERM')]],
    ['SIGINT', 130, []],
  ])('on %s, sent twice', async (signal, code, bodies) => {
    const stop = () => child.kill(signal) && setTimeout(() => child.kill(signal), 20)
    const { mails, options } = await withMail({ wrap: answering(/snapshots/, stop) })
    const { child, done } = start(JSON_ONLY, options())
    expect([(await done).code, mails.map(bodyOf)]).toEqual([code, bodies])
  })
})

test('the mail for an incomplete report gives the cause', async () => {
  const { mails, call } = await withMail({ wrap: answering(/snapshots/, (response) => response.writeHead(403).end()) })
  expect((await call(JSON_ONLY)).code).toBe(3)
  expect(bodyOf(mails[0])).toMatch(/This report is incomplete.*\r\n- .*\/snapshots.*403/)
})
