import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { verify } from '../src/archive/verify.ts'
import { run } from '../src/cli/dispatch.ts'
import { Terminal } from '../src/cli/terminal.ts'
import { storeNight } from './nights.ts'
import { NOW } from './sites.ts'
import { MAIL_PASSWORD, serveSmtp } from './smtp.ts'
import { tempDir } from './tools.ts'

afterEach(() => {
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
})

/** Runs the command in this process, on the day of `NOW`, with no server among its settings. */
async function command(directory, args, settings = {}) {
  const all = { REPORT_FILENAME_PREFIX: 'report', REPORT_TIMEZONE: 'UTC', REPORT_LANGUAGE: 'en', ...settings }
  for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value)
  const output = { stdout: '', stderr: '' }
  const spies = [
    vi.spyOn(Date, 'now').mockReturnValue(NOW * 1000),
    ...Object.keys(output).map((name) =>
      vi.spyOn(process[name], 'write').mockImplementation((text) => {
        output[name] += text
      }),
    ),
  ]
  const config = join(tempDir(), 'settings')
  writeFileSync(config, '')
  const shutdown = { cleanUps: [], onExit: async () => {} }
  const code = await run([...args, '--config', config, '--output-dir', directory], new Terminal(), shutdown)
  for (const spy of spies) spy.mockRestore()
  return { code, ...output }
}

function threeNights() {
  const directory = tempDir()
  return { directory, nights: [2, 1, 0].map((daysAgo) => storeNight(directory, daysAgo)) }
}
const DAYS = ['--period', '2026-06-15..2026-06-17']

test('a period has a manifest, and is not counted as a night in the next period', async () => {
  const { directory } = threeNights()
  const first = await command(directory, [...DAYS, '--format', 'json,csv'])
  expect(first).toMatchObject({ code: 0, stderr: '' })
  const [json] = first.stdout.split('\n')
  expect(json).toBe(join(directory, 'report_period_2026-06-15_2026-06-17-2026-06-17-090000.json'))
  expect(await verify(directory)).toEqual({ reports: 4, problems: [] })
  expect((await command(directory, [...DAYS, '--dump-report-data'])).stdout).toBe(readFileSync(json, 'utf8'))
})

test('a damaged night is named, exits 3, and stops nothing', async () => {
  const { directory, nights } = threeNights()
  appendFileSync(nights[1].path, 'x')
  const { code, stdout, stderr } = await command(directory, [...DAYS, '--explain', '100'])
  expect([code, stderr]).toEqual([
    3,
    expect.stringMatching(/2026-06-16-090000.evidence.json.gz: it differs from its manifest/),
  ])
  expect(stdout).toMatch(/protected on 2 of 3 days.*No evidence +The evidence file was changed/s)
})

test.each([
  [['--period', '2026-05'], 1, 'Its reports run from 2026-06-15 to 2026-06-17'],
  [['--period', '2027'], 1, 'no report yet'],
  [['--period', 'spring'], 2, '2026-Q4'],
  [[...DAYS, '--format', 'json,html'], 2, 'no html format'],
  [[...DAYS, '--cluster', 'tset'], 2, 'Set --cluster to one of: test.'],
  [[...DAYS, '--explain', '999'], 2, 'VMID 999'],
])('%j exits %i, and writes nothing', async (args, code, message) => {
  const { directory } = threeNights()
  expect(await command(directory, ['--format', 'json', ...args])).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  })
  expect(readdirSync(directory)).toHaveLength(6)
})

test("one cluster's files hold nothing of another, and another prefix is named and not counted", async () => {
  const { directory } = threeNights()
  storeNight(directory, 0, { start: 'report-acme', evidence: { cluster: 'acme' } })
  storeNight(directory, 1, { prefix: 'lax' })
  await command(directory, [...DAYS, '--format', 'json', '--cluster', 'acme'])
  const { stdout, stderr } = await command(directory, [...DAYS, '--format', 'json,csv', '--cluster', 'TEST'])
  const files = stdout.trim().split('\n')
  expect(files.map((path) => readFileSync(path, 'utf8')).join()).not.toMatch(/acme|lax/)
  expect([files.length, stderr]).toEqual([3, expect.stringContaining('prefix "lax" are not counted')])
})

test('it is mailed as the settings say, but never a demo, and a mail that cannot go exits 3', async () => {
  const [{ directory }, { port, mails }] = [threeNights(), await serveSmtp()]
  const settings = {
    SMTP_URL: `smtp://report@127.0.0.1:${port}`,
    SMTP_PASSWORD: MAIL_PASSWORD,
    SMTP_VERIFY_TLS: 'false',
    MAIL_TO: 'ops@example.org',
    MAIL_WHEN: 'always',
  }
  const mailed = async (args, more) => {
    const { code } = await command(directory, [...args, '--format', 'json'], { ...settings, ...more })
    return [code, mails.splice(0).length]
  }
  expect(await mailed(DAYS)).toEqual([0, 1])
  expect(await mailed([...DAYS, '--demo'])).toEqual([0, 0])
  expect(await mailed(DAYS, { MAIL_WHEN: 'problems' })).toEqual([0, 0])
  expect(await mailed(['--period', '2026-06'], { MAIL_WHEN: 'problems' })).toEqual([0, 1])
  expect(await mailed(DAYS, { MAIL_TO: 'nobody@example.org' })).toEqual([3, 0])
  expect(await mailed(DAYS, { MAIL_TO: 'no address' })).toEqual([3, 0])
})
