import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { afterEach, expect, test, vi } from 'vitest'
import { estateResponders, estateSettings } from '../fixtures/estate.ts'
import { overHttp } from '../fixtures/simulator/network.ts'
import { DAY } from '../src/proxmox/time.ts'
import { call, JSON_ONLY, serveTls, smallSite, usualCertificate } from './command.ts'
import { addBranch } from './estates.ts'
import { tempDir } from './tools.ts'

afterEach(() => vi.useRealTimers())

/** The clusters `generated` and `branch` on loopback. `alone` are the settings of the first before the second joins. */
async function twoClusters(options) {
  const site = smallSite()
  const sites = [site, addBranch(site, options)]
  // Their clocks follow `later`.
  for (const one of sites) Object.defineProperty(one, 'now', { get: () => Math.floor(Date.now() / 1000) })
  const [identity, cwd] = [usualCertificate, tempDir()]
  const [pve, pbs, branch] = await Promise.all(
    [...overHttp(estateResponders(sites)).values()].map((listener) => serveTls(listener, identity)),
  )
  for (const storage of sites.flatMap(({ storages }) => storages)) if (storage.type === 'pbs') storage.port = pbs
  const env = {
    ...estateSettings(sites),
    ...{ PVE_API_URL: `127.0.0.1:${pve}`, PVE2_API_URL: `127.0.0.1:${branch}`, PBS01_API_URL: `127.0.0.1:${pbs}` },
    ...{ PVE_VERIFY_TLS: 'false', PVE2_VERIFY_TLS: 'false', PBS01_VERIFY_TLS: 'false' },
    ...{ PBS_HOSTNAMES: `127.0.0.1=${site.servers[0].host}`, REPORT_LANGUAGE: 'en', REPORT_TIMEZONE: 'UTC' },
    REPORT_FILENAME_PREFIX: 'r',
  }
  const run = (args, more) => call(args, { cwd, env: { ...env, ...more } })
  return {
    env,
    run,
    folder: join(cwd, 'reports'),
    alone: { PVE2_API_URL: '', PVE2_API_TOKEN_ID: '', PVE2_API_TOKEN_SECRET: '' },
    json: async (args, more) => JSON.parse((await run(['--dump-report-data', ...args], more)).stdout),
  }
}

test('a half-filled block is a warning, and an unread cluster once it has been audited', async () => {
  const { run, json, alone } = await twoClusters()
  const halfFilled = { PVE2_API_TOKEN_SECRET: '' }
  const warning = expect.stringContaining('warning: PVE2 lacks PVE2_API_TOKEN_SECRET')
  expect(await run(['--dump-inventory'], halfFilled)).toMatchObject({ code: 0, stderr: warning })
  expect((await run(['--check-api'], halfFilled)).code).toBe(0)
  await run(JSON_ONLY)
  expect(await run(['--check-api'], halfFilled)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('FAIL  PVE2 lacks PVE2_API_TOKEN_SECRET'),
  })
  expect(await json([], halfFilled)).toMatchObject({
    complete: false,
    unreadClusters: [{ name: 'branch', message: expect.stringContaining('remove all the PVE2_* settings') }],
  })
  expect((await run(['--dump-inventory'], alone)).code).toBe(0)
})

const later = (seconds) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + seconds * 1000 })
const evidenceIn = ({ stdout }) => stdout.split('\n').filter((path) => path.endsWith('.gz'))
const manifestBeside = (evidence) => readFileSync(evidence.replace('evidence.json.gz', 'sha256'), 'utf8')
const fromFiles = (paths) => paths.flatMap((path) => ['--from-evidence', path])

test('a cluster keeps its history and its chain as it joins, is named, is renamed and leaves', async () => {
  const { run, alone, folder } = await twoClusters()
  let previous = await run(JSON_ONLY, alone)
  for (const [step, settings] of [{}, { PVE_NAME: 'Paris Nord' }, { PVE_NAME: 'paris' }, alone].entries()) {
    later(60)
    const tonight = await run(JSON_ONLY, settings)
    const result = JSON.parse(readFileSync(tonight.path('.json')))
    expect(manifestBeside(evidenceIn(tonight)[0])).toContain(
      `previous: ${basename(evidenceIn(previous)[0]).split('.')[0]}.sha256`,
    )
    expect((result.clusters?.[0] ?? result).trend).toHaveLength(step + 2)
    previous = tonight
  }
  expect(await run(['--verify', folder])).toMatchObject({ code: 0 })
})

test("a cluster never takes the history of another that had its name, nor the other's damaged files", async () => {
  const { run, json, alone, env } = await twoClusters({ name: 'generated', namespace: 'branch' })
  await run(JSON_ONLY, alone)
  later(60)
  const named = { PVE_NAME: 'a', PVE2_NAME: 'b' }
  const first = await run(JSON_ONLY, named)
  expect(JSON.parse(readFileSync(first.path('.json'))).clusters.map(({ trend }) => trend.length)).toEqual([2, 1])
  writeFileSync(evidenceIn(first)[1], 'x')
  const { clusters } = await json([], { ...env, ...named })
  expect(clusters.map(({ anomalies }) => anomalies.map(({ code }) => code))).toEqual([[], ['history-unreadable']])
})

const today = () => ['--period', Array(2).fill(new Date().toISOString().slice(0, 10)).join('..')]
const atNoon = () => vi.useFakeTimers({ toFake: ['Date'], now: new Date().setUTCHours(12, 0, 0, 0) })

test("a name that passes to another cluster brings it neither the first one's history nor its days", async () => {
  atNoon()
  const { run, json, alone } = await twoClusters()
  await run(JSON_ONLY, { ...alone, PVE_NAME: 'paris' })
  later(60)
  const night = await run(JSON_ONLY, { PVE_NAME: 'paris-old', PVE2_NAME: 'paris' })
  expect(JSON.parse(readFileSync(night.path('.json'))).clusters.map(({ trend }) => trend.length)).toEqual([2, 1])
  expect((await json([...today(), '--cluster', 'paris'])).guests.map(({ vmid }) => vmid)).toEqual([100, 300])
})

const removeWhole = (evidence) => [evidence, evidence.replace('evidence.json.gz', 'sha256')].map((path) => rmSync(path))

test.each([
  ['its only evidence is damaged', 1, (evidence) => writeFileSync(evidence, 'x'), 3],
  [
    'its only manifest is damaged',
    1,
    (evidence) => writeFileSync(evidence.replace('evidence.json.gz', 'sha256'), 'x'),
    3,
  ],
  ['its only report is gone', 1, removeWhole, 0],
  ['its last report of the day is gone', 2, removeWhole, 3],
])('a period does not meet its target when, of one cluster, %s', async (_what, runs, spoil, code) => {
  atNoon()
  const { run } = await twoClusters()
  const nights = []
  while (nights.length < runs) {
    later(60)
    nights.push(await run(JSON_ONLY))
  }
  const period = () => run([...today(), '--dump-report-data'])
  expect(JSON.parse((await period()).stdout).metTarget).toBe(true)
  spoil(evidenceIn(nights.at(-1))[1])
  const spoilt = await period()
  expect([spoilt.code, JSON.parse(spoilt.stdout).metTarget]).toEqual([code, null])
})

test('a replay of its files gives the estate again, unread clusters included', async () => {
  const { run, json, env } = await twoClusters({ namespace: 'team1' })
  const third = { PVE3_API_URL: 'x', PVE3_API_TOKEN: 'a@pve!b=c', PVE3_NAME: 'third', PVE3_FINGERPRINT: 'typo' }
  const night = await run(JSON_ONLY, third)
  const [files, estate] = [evidenceIn(night), JSON.parse(readFileSync(night.path('.json')))]
  expect([night.code, estate.unreadClusters[0].name]).toEqual([3, 'third'])
  expect(await json(fromFiles(files))).toEqual(estate)
  expect(await json(fromFiles([files[1]]))).toEqual(estate.clusters[1])

  later(60)
  const twice = await run(fromFiles([files[0], evidenceIn(await run(JSON_ONLY, env))[0]]))
  expect(twice).toMatchObject({ code: 2, stderr: expect.stringContaining('are evidence of the same cluster') })
})

test("the estate's manifest lists each cluster's evidence", async () => {
  const { run } = await twoClusters()
  const night = await run(JSON_ONLY)
  writeFileSync(evidenceIn(night)[1], 'x')
  expect(await run(['--verify', night.path('.json')])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^CHANGED r-branch-/),
  })
})

test("--cluster writes nothing of the other, from the servers or from the estate's evidence", async () => {
  const { run, folder } = await twoClusters()
  const night = await run(JSON_ONLY)
  later(60)
  for (const source of [[], [...fromFiles(evidenceIn(night)), '--output-dir', join(folder, 'replay')]]) {
    const { stdout, stderr } = await run(['--cluster', 'branch', '--format', 'json,html,csv', ...source])
    const files = stdout
      .trim()
      .split('\n')
      .map((path) => (path.endsWith('.gz') ? gunzipSync : String)(readFileSync(path)))
    expect([files.length, stderr]).toEqual([5, ''])
    expect(files.join()).toContain('branch-app300')
    expect(files.join().match(/.{0,40}(team1|app-10\d|"generated").{0,20}/g)).toBeNull()
  }
  expect(await run(['--cluster', 'lyon', ...JSON_ONLY])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('generated, branch'),
  })
})

test('--cluster warns of a namespace that another writes to', async () => {
  const { run } = await twoClusters({ namespace: 'team1' })
  expect((await run(['--cluster', 'branch', ...JSON_ONLY])).stderr).toMatch(
    /namespace pbs-main\/backup\/team1 is shared/,
  )
})

test("retention removes an estate's old files, and a run for one cluster leaves those that another needs", async () => {
  const { run, folder } = await twoClusters()
  await run(JSON_ONLY)
  later(60)
  await run(['--cluster', 'branch', ...JSON_ONLY])
  later(3 * DAY)
  await run(['--cluster', 'branch', ...JSON_ONLY], { REPORT_KEEP_DAYS: '2' })
  expect(readdirSync(folder)).toHaveLength(6 + 3 + 3)
  // The first of these runs keeps the old estate report, because it is the previous report of the cluster `generated`.
  for (const files of [6 + 3 + 3 + 6, 3 + 6 + 6]) {
    later(60)
    await run(JSON_ONLY, { REPORT_KEEP_DAYS: '2' })
    expect(readdirSync(folder)).toHaveLength(files)
  }
  expect(await run(['--verify', folder])).toMatchObject({ code: 0, stdout: expect.stringContaining('7 reports') })
})

test('the other dumps and --explain give each cluster', async () => {
  const { run } = await twoClusters()
  for (const flag of ['--dump-inventory', '--dump-coverage']) {
    const { kind, clusters } = JSON.parse((await run([flag])).stdout)
    expect([kind, clusters.map(({ cluster, guests }) => [cluster, guests.length])]).toEqual([
      'estate',
      [
        ['generated', 4],
        ['branch', 2],
      ],
    ])
  }
  expect((await run(['--explain', '100'])).stdout).toMatch(
    /^Cluster generated\n.*app-100.*\nCluster branch\n.*branch-app100/s,
  )
})

test('--check-api tries each cluster and each failover address', async () => {
  const { run, env, alone } = await twoClusters()
  const both = await run(['--check-api'])
  expect([both.code, both.stdout.match(/^P\w+ \S+/gm)]).toEqual([0, ['PVE generated', 'PVE2 branch', 'PBS pbs-main']])

  const listing = (other) => run(['--check-api'], { ...alone, PVE_API_URL: `${env.PVE_API_URL},${other}` })
  expect(await listing(env.PVE2_API_URL)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL .* is a different cluster \(branch\)/),
  })
  const refusing = await serveTls((_request, response) => response.writeHead(401).end(), usualCertificate)
  expect(await listing(`127.0.0.1:${refusing}`)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/warn {2}failover address .*401/),
  })
})
