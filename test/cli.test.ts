import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { TOKEN_SECRET } from '../fixtures/simulator/network.ts'
import { USUAL_BROWSER } from './browser.ts'
import { answering, call, command, JSON_ONLY, setUp, start } from './command.ts'
import { withMail } from './smtp.ts'
import { hasTool, tempDir } from './tools.ts'

describe('exit codes', () => {
  test('0, and silent with --quiet', async () => {
    const { run } = await setUp()
    expect(await run(['--quiet', ...JSON_ONLY])).toMatchObject({ code: 0, stdout: '', stderr: '' })
  })

  test('1 for a refused token or a folder that cannot be written', async () => {
    const { run, call, cwd } = await setUp()
    expect(await run(JSON_ONLY, { PVE_API_TOKEN_SECRET: 'wrong' })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/HTTP 401.*PVE_API_TOKEN_SECRET/),
    })
    expect(readdirSync(join(cwd, 'reports'))).toEqual([])
    expect(await call([...JSON_ONLY, '--output-dir', '/dev/null/x'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cannot write to /dev/null/x'),
    })
  })

  test('2 names every error at once', async () => {
    const { code, stderr } = await command(['--lang', 'de', '--check-api', '--dump-metrics'], {
      cwd: tempDir(),
    })
    expect(code).toBe(2)
    for (const fault of ['--lang "de"', 'Choose one action', 'PVE_API_URL is required']) expect(stderr).toContain(fault)
  })

  test('3 for missing evidence, and 4 beats it', async () => {
    const { run, call } = await setUp({
      wrap: answering(/snapshots/, (response) => response.writeHead(500).end()),
      edit: (site) => site.jobs.pop(),
    })
    expect(await call(['--dump-coverage', '--fail-on', 'unprotected'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('/snapshots'),
    })
    expect((await run(['--dump-inventory', '--fail-on', 'at-risk'])).code).toBe(4)
  })
})

test('with no usable browser the error says what to install, and the dumps still work', async () => {
  const { call } = await setUp()
  for (const CHROMIUM_PATH of ['/nonexistent', '/bin/false']) {
    expect(await call([], { CHROMIUM_PATH })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('apt install chromium'),
    })
  }
  expect(
    JSON.parse((await call(['--dump-report-data'], { CHROMIUM_PATH: '/nonexistent' })).stdout).guests,
  ).toHaveLength(4)
})

/** The test of signals, whose runs do start a process, shows that this trace tells of it. */
const TRACED = { NODE_DEBUG: 'child_process' }
const LIST_MODULES = `import Module from 'node:module'; process.on('exit', () => console.error(...Object.keys(Module._cache)))`

test('actions that print no PDF never load the PDF library or start a process', async () => {
  const { run } = await setUp()
  const nodeFlags = ['--import', `data:text/javascript,${LIST_MODULES}`]
  for (const args of [['--check-api'], ['--dump-metrics'], ['--format', 'html,json,csv,prom']]) {
    const { stderr } = await run(args, TRACED, { nodeFlags })
    expect(stderr).toContain('undici')
    expect(stderr).not.toMatch(/pdf-lib|CHILD_PROCESS/)
  }
})

test('--check-api goes on past a failure, and prints the commands that grant what is missing', async () => {
  expect((await (await setUp()).call(['--check-api'])).stdout).toContain('All checks passed')
  const { call } = await setUp({ wrap: answering(/permissions/, (response) => response.end('{"data":{}}')) })
  const { code, stdout } = await call(['--check-api'])
  expect(code).toBe(1)
  expect(stdout).toMatch(/ok +\/cluster\/backup +HTTP 200, 1 item\n/)
  expect(stdout).toContain("pveum acl modify / --roles PVEAuditor --tokens 'report@pve!audit'")
  expect(stdout).toContain("proxmox-backup-manager acl update /tape TapeAudit --auth-id 'report@pbs'")
})

test('a replay needs no settings and gives the same report, changes included', async () => {
  const live = await setUp()
  const { cwd } = live
  await live.call(JSON_ONLY)
  writeFileSync(join(cwd, 'policy.yaml'), 'defaults: { minCopies: 2 }')
  const second = await live.call(JSON_ONLY, { AUDIT_POLICY_FILE: 'policy.yaml' })
  const replay = await call(['--dump-report-data', '--lang', 'en', '--from-evidence', second.path('.gz')], { cwd })
  expect(JSON.parse(replay.stdout)).toEqual(JSON.parse(readFileSync(second.path('.json'), 'utf8')))
  expect(JSON.parse(replay.stdout).changes).toHaveLength(4)
  expect(await call(['--verify', 'reports'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('2 reports'),
  })
})

test('no secret reaches any output or stored file', async () => {
  const edit = ({ guests }) => {
    guests[0].config = { ...guests[0].config, description: 'root password: hunter2', cipassword: 'hunter2' }
    guests[1].name = TOKEN_SECRET
  }
  const { call, cwd } = await setUp({ edit })
  const env = { REPORT_INCLUDE_NOTES: 'false', DEBUG_DUMP_DIR: 'debug' }
  const runs = [await call(['--verbose', '--format', 'html,json,csv,prom'], env), await call(['--check-config'], env)]
  const files = readdirSync(cwd, { recursive: true })
    .map((name) => join(cwd, name))
    .filter((path) => statSync(path).isFile())
  const texts = [
    ...runs.map(({ stdout, stderr }) => stdout + stderr),
    ...files.map((path) => `${path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)}`),
  ]
  expect(files).toHaveLength(8)
  for (const secret of [TOKEN_SECRET, 'hunter2', '2b-00000000ff'])
    expect(texts.filter((text) => text.includes(secret))).toEqual([])
  expect(readFileSync(join(cwd, 'debug/samples.log'), 'utf8')).toMatch(
    /^===== \S+Z ===== kind=jobs\n\{\n {2}"state": "read"/m,
  )
  expect(statSync(join(cwd, 'debug/commands.log')).mode & 0o777).toBe(0o600)
})

describe('mail', () => {
  test("holds the totals, the first actions, the manifest's hash and the PDF", async () => {
    const { mails, call } = await withMail({ nightsAgo: 1 })
    const { code, path } = await call([], { MAIL_WHEN: 'problems' })
    const raw = mails[0].raw.replaceAll('=\r\n', '')
    const hash = createHash('sha256')
      .update(readFileSync(path('.sha256')))
      .digest('hex')
    expect(code).toBe(0)
    for (const part of [
      'Subject: Backups of generated: 1 problem; 4 at risk, 0 protected',
      '4 guests were not backed up',
      '--prune-backups',
      hash,
      'application/pdf',
    ])
      expect(raw).toContain(part)
  })

  test('is skipped on a good night if asked, and is sent when no report could be made', async () => {
    const { mails, call } = await withMail()
    await call(JSON_ONLY, { MAIL_WHEN: 'problems' })
    expect((await call(JSON_ONLY, { MAIL_WHEN: 'problems', PVE_API_TOKEN_SECRET: 'wrong' })).code).toBe(1)
    expect(mails.map(({ raw }) => /^Subject: .*/m.exec(raw)[0])).toEqual([
      'Subject: The backup report could not be created',
    ])
  })

  test('a failed delivery keeps the files, and exits 3', async () => {
    const { call } = await withMail()
    const { code, path, stderr } = await call(JSON_ONLY, { SMTP_PASSWORD: 'not the password' })
    expect([code, statSync(path('.json')).isFile(), stderr.includes('not the password')]).toEqual([3, true, false])
  })
})

test.skipIf(!hasTool('ps')).each(['SIGTERM', 'SIGKILL'])(
  '%s leaves no browser and no temporary file',
  async (signal) => {
    const { options, cwd } = await setUp({ wrap: answering(/snapshots/, () => {}) })
    const TMPDIR = tempDir()
    const { child, done } = start(['--verbose'], options({ TMPDIR, ...USUAL_BROWSER, ...TRACED }))
    await new Promise((resolve) => child.stderr.on('data', (text) => /printing with/.test(text) && resolve()))
    const browsers = () =>
      execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' })
        .split('\n')
        .filter((line) => line.includes(TMPDIR))
    expect(browsers().length).toBeGreaterThan(1)
    child.kill(signal)
    expect(await done).toMatchObject({
      code: signal === 'SIGTERM' ? 143 : null,
      stderr: expect.stringMatching(/CHILD_PROCESS/),
    })
    const nothingLeft = () =>
      expect([browsers(), readdirSync(TMPDIR), readdirSync(join(cwd, 'reports'))]).toEqual([[], [], []])
    // A killed command cannot wait for its printing process to clean up.
    if (signal === 'SIGKILL') await vi.waitFor(nothingLeft, { timeout: 30_000 })
    else nothingLeft()
  },
)
