import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { packEvidence, readEvidence } from '../src/archive/evidence-file.ts'
import { call, command, JSON_ONLY, setUp } from './command.ts'
import { tempDir } from './tools.ts'

const STORED = join(process.cwd(), 'test/stored/format-1.evidence.json.gz')
const REPLAY = ['--dump-inventory', '--from-evidence']
const replay = (path, options) => call([...REPLAY, path], options)
const anomaliesOf = ({ stdout }) => JSON.parse(stdout).anomalies.map(({ code }) => code)

test('evidence edited by hand is not history and does not replay; with no manifest it replays, and says so', async () => {
  const { call, cwd } = await setUp()
  const { path } = await call(JSON_ONLY)
  expect(await replay(path('.gz'), { cwd })).toMatchObject({ code: 0, stderr: '' })
  writeFileSync(
    path('.gz'),
    gzipSync(`${gunzipSync(readFileSync(path('.gz')))}`.replaceAll('"success"}', '"failure"}')),
  )
  expect(anomaliesOf(await call(['--dump-report-data']))).toContain('history-unreadable')
  expect(await replay(path('.gz'), { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('differs from its manifest'),
  })
  rmSync(path('.sha256'))
  expect(await replay(path('.gz'), { cwd })).toMatchObject({ code: 0, stderr: expect.stringContaining('no manifest') })
})

test('a demo or a replay writes metrics only in a folder with no live report', async () => {
  const { call, cwd } = await setUp()
  const live = await call(['--format', 'prom'])
  const metrics = readFileSync(live.path('.prom'), 'utf8')
  const replaying = ['--from-evidence', STORED]
  for (const source of [['--demo'], replaying])
    expect((await call([...source, '--format', 'prom'])).stderr).toContain('No metrics file was written')
  expect((await call([...replaying, '--format', 'prom', '--output-dir', 'trial'])).path('.prom')).toContain('trial')
  const files = readdirSync(join(cwd, 'reports')).filter((name) => name.endsWith('.prom'))
  expect([files.length, readFileSync(live.path('.prom'), 'utf8')]).toEqual([1, metrics])
})

test('an unrelated .env does not stop a replay, and settings that were named do', async () => {
  const cwd = tempDir()
  writeFileSync(join(cwd, '.env'), 'REPORT_LOGO=gone.png\nstray line\n')
  expect(await replay(STORED, { cwd })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('warning: REPORT_LOGO'),
  })
  expect((await call(['--from-evidence', STORED, '--config', '.env'], { cwd })).code).toBe(2)
  expect((await replay(STORED, { cwd, env: { REPORT_LANGUAGE: 'de' } })).code).toBe(2)
})

describe('under a cap on memory and time', { timeout: 30_000 }, () => {
  const nodeFlags = ['--max-old-space-size=256']

  /** The stored file, with mebibytes of `row` at the head of its list of servers. */
  function stuffed(row, mebibytes) {
    const [head, tail] = `${gunzipSync(readFileSync(STORED))}`.split(/(?<="pbs":\[)(.*)/s)
    const rows = gzipSync(row.repeat(2 ** 20 / row.length))
    return Buffer.concat([gzipSync(head), ...Array(mebibytes).fill(rows), gzipSync(tail)])
  }

  test.each([
    ['240 MiB of empty rows', '{},', 240, 'times its size'],
    ['60 MiB of empty rows', '{},', 60, 'far more values'],
    ['a million damaged rows', '{"name":"abcdefghi"},', 20, 'damaged at evidence.pbs.0'],
  ])('evidence with %s is refused', async (_what, row, mebibytes, reason) => {
    const cwd = tempDir()
    writeFileSync(join(cwd, 'bomb.gz'), stuffed(row, mebibytes))
    expect(await command([...REPLAY, 'bomb.gz'], { cwd, nodeFlags })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(reason),
    })
  })

  test('such evidence in the output folder does not stop the nightly run', async () => {
    const { run, cwd } = await setUp({ edit: (site) => Object.assign(site, { cluster: 'test' }) })
    writeFileSync(join(cwd, 'report-2026-06-17-090000.evidence.json.gz'), stuffed('{},', 240))
    expect(anomaliesOf(await run(['--dump-report-data', '--output-dir', '.'], {}, { nodeFlags }))).toEqual([
      'history-unreadable',
    ])
  })

  test.each([
    ['100,000 keys', Array.from({ length: 100_000 }, (_, i) => `k${i}: 1\n`).join(''), 'far more entries'],
    ['60,000 keys', Array.from({ length: 60_000 }, (_, i) => `k${i}: 1\n`).join(''), '60000 keys'],
    ['200,000 faults', ']'.repeat(200_000), 'invalid YAML'],
  ])('a policy of %s is refused', async (_what, text, reason) => {
    const cwd = tempDir()
    writeFileSync(join(cwd, 'policy.yaml'), text)
    const run = await command(['--check-config'], { cwd, nodeFlags, env: { AUDIT_POLICY_FILE: 'policy.yaml' } })
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) })
  })
})

test('backups that vanish are seen on the first night after an upgrade, whose history has no summary of them', async () => {
  const { call, site } = await setUp()
  const first = await call(JSON_ONLY)
  const stored = readEvidence(first.path('.gz'))
  writeFileSync(first.path('.gz'), packEvidence({ ...stored, digest: { ...stored.digest, held: undefined } }))
  rmSync(first.path('.sha256'))
  site.servers[0].stores[0].snapshots.length = 0
  await setTimeout(1000)
  const { findings } = JSON.parse((await call(['--dump-report-data'])).stdout)
  expect(findings.map(({ code }) => code)).toContain('backups-vanished')
})
