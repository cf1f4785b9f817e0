// Whole runs, night after night, with a wrong clock, a failing disk and a dead browser.
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { estateResponders, estateSettings } from '../fixtures/estate.ts'
import { playJob, playPbsJobs } from '../fixtures/simulator/backups.ts'
import { overHttp } from '../fixtures/simulator/network.ts'
import { DAY, HOUR } from '../src/proxmox/time.ts'
import { call, JSON_ONLY, serveTls, setUp, usualCertificate } from './command.ts'
import { addBranch } from './estates.ts'
import { withFailingDisk } from './failing-disk.ts'
import { listen, serveWebhook } from './receivers.ts'
import { nightlySite } from './sites.ts'
import { withMail } from './smtp.ts'
import { rounds, SEEDED, tempDir } from './tools.ts'

afterEach(() => vi.useRealTimers())

const KEEP_DAYS = 2

/** Healthy clusters on loopback, whose time moves only with `passDays`. */
async function estateOf(clusters) {
  const first = nightlySite()
  const sites = clusters > 1 ? [first, addBranch(first)] : [first]
  // A simulated server indexes its site when it starts.
  const startServers = () => [...overHttp(estateResponders(sites)).values()]
  let listeners = startServers()
  const serve = (_listener, index) => serveTls((...exchange) => listeners[index](...exchange), usualCertificate)
  const [pve, pbs, branch] = await Promise.all(listeners.map(serve))
  for (const storage of sites.flatMap(({ storages }) => storages)) if (storage.type === 'pbs') storage.port = pbs
  const reach = (prefix, port) =>
    port && { [`${prefix}_API_URL`]: `127.0.0.1:${port}`, [`${prefix}_VERIFY_TLS`]: 'false' }
  const env = {
    ...{ ...estateSettings(sites), ...reach('PVE', pve), ...reach('PBS01', pbs), ...reach('PVE2', branch) },
    ...{ PBS_HOSTNAMES: `127.0.0.1=${first.servers[0].host}`, REPORT_TIMEZONE: 'UTC', REPORT_LANGUAGE: 'en' },
    REPORT_KEEP_DAYS: `${KEEP_DAYS}`,
  }
  const cwd = tempDir()
  return {
    folder: join(cwd, 'reports'),
    now: () => first.now,
    passDays(days) {
      for (const site of sites) {
        site.now += days * DAY
        for (const job of site.jobs) playJob(site, job, site.now - Math.min(days, 3) * DAY, site.now)
      }
      playPbsJobs(first)
      listeners = startServers()
    },
    /** With this host's clock `ahead` seconds ahead of the nodes'. */
    run(args, { ahead = 0, ...more } = {}) {
      vi.useFakeTimers({ toFake: ['Date'], now: (first.now + ahead) * 1000 })
      return call(args, { cwd, env: { ...env, ...more } })
    },
  }
}

const pathsOf = ({ stdout }) => stdout.split('\n').filter(Boolean)
const contentOf = (path) => existsSync(path) && readFileSync(path, 'base64')

const sometimes = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 2 }, { arbitrary, weight: 1 })
const anyNight = (mostSteps) =>
  fc.record({
    ahead: sometimes(fc.constantFrom(3 * HOUR, 25 * HOUR, 2 * DAY, 365 * DAY, -3 * HOUR, -49 * HOUR, -365 * DAY)),
    // Playwright takes a second to load, so only the thorough run starts a browser that dies.
    browser: sometimes(fc.constantFrom(rounds('/nonexistent', '/bin/false'), '/nonexistent')),
    disk: fc.option(
      fc.record({ kind: fc.constantFrom('full', 'briefly full', 'kill'), step: fc.noBias(fc.nat(mostSteps)) }),
      { freq: 2 },
    ),
  })

/** Gives how the run ended, and the files that it said it had stored. */
async function playNight(estate, { ahead, browser, disk }) {
  const args = browser ? ['--format', 'pdf,json'] : JSON_ONLY
  const run = () => estate.run(args, { ahead, ...(browser && { CHROMIUM_PATH: browser }) })
  const { result } = disk ? await withFailingDisk(disk, run) : { result: await run() }
  // The disk dates a file by the real clock, which is not the run's.
  for (const name of readdirSync(estate.folder)) utimesSync(join(estate.folder, name), new Date(), new Date())
  const files = pathsOf(result).map((path) => ({ path, content: contentOf(path) }))
  return { code: result.code, at: estate.now(), ahead, files }
}

/** A run that is killed just after its last rename has stored its night, though it could not say so. */
const tonightsFiles = (estate) =>
  readdirSync(estate.folder).filter((name) => name.includes(new Date(estate.now() * 1000).toISOString().slice(0, 10)))

test.each([
  [1, 30],
  [2, 60],
])('with %i clusters, no failure loses a report, fails --verify or leaves --status OK', async (clusters, mostSteps) => {
  const seen = new Set()
  const property = fc.asyncProperty(fc.array(anyNight(mostSteps), { minLength: 4, maxLength: 5 }), async (faults) => {
    const estate = await estateOf(clusters)
    const nights = []
    for (const fault of [{}, {}, ...faults, {}, {}]) {
      estate.passDays(1)
      const night = await playNight(estate, fault)
      const before = nights.findLast(({ files, ahead }) => files.length > 0 && !ahead)
      nights.push(night)
      const isStored = night.files.length > 0
      if (!fault.disk) expect(isStored).toBe(true)
      expect(night.code).toBe(!isStored || fault.browser ? 1 : fault.ahead ? 3 : 0)
      seen.add(`exit ${night.code}, ${isStored ? 'stored' : 'not stored'}`)

      const due = nights.filter((one) => one.at >= night.at - KEEP_DAYS * DAY || (one === before && !fault.disk))
      const lost = due
        .flatMap(({ files }) => files)
        .filter(({ path, content }) => !content || contentOf(path) !== content)
      expect(lost.map(({ path }) => path)).toEqual([])
      expect(await estate.run(['--verify', estate.folder])).toMatchObject({ code: 0 })

      // By then yesterday's report is too old to count.
      const { code: state, stdout } = await estate.run(['--status'], { ahead: 2.5 * HOUR })
      const isWhole = () => tonightsFiles(estate).length >= nights[0].files.length
      const wasKilledLast = fault.disk?.kind === 'kill' && !fault.ahead && !fault.browser && isWhole()
      if (!wasKilledLast) expect(state === 0, stdout).toBe(night.code === 0)
    }
    expect(nights[0].files.filter(({ path }) => existsSync(path))).toEqual([])
    expect(readdirSync(estate.folder).filter((name) => name.startsWith('.'))).toEqual([])
  })
  await fc.assert(property, { ...SEEDED, numRuns: rounds(5, 25), endOnFailure: true })
  expect([...seen].sort()).toEqual(['exit 0, stored', 'exit 1, not stored', 'exit 1, stored', 'exit 3, stored'])
})

describe('a wrong clock', () => {
  async function afterThreeNights() {
    const estate = await estateOf(1)
    const run = (args, more) => estate.run(args, { REPORT_KEEP_DAYS: '90', ...more })
    const nights = []
    for (const _night of [1, 2, 3]) {
      nights.push(pathsOf(await run(JSON_ONLY)))
      estate.passDays(1)
    }
    return { ...estate, run, nights }
  }

  test('that the nodes share, as on a host that is one of them, removes nothing on that night or the next', async () => {
    const { run, passDays, nights } = await afterThreeNights()
    for (const days of [365, 1]) {
      passDays(days)
      expect((await run(JSON_ONLY)).code).toBe(0)
    }
    expect(nights.flat().filter((path) => !existsSync(path))).toEqual([])
  })

  test('dates a report that is neither history nor the newest, even when its date comes', async () => {
    const { run, passDays, now } = await afterThreeNights()
    await run(JSON_ONLY, { ahead: DAY + HOUR })
    passDays(1)
    await run(JSON_ONLY)
    const rightlyDated = now()
    expect((await run(['--status'], { ahead: 2 * HOUR })).stdout).toMatch(/^BACKUPS OK .* \(2\sh ago\)/)
    passDays(1)
    expect(Date.parse(JSON.parse((await run(['--dump-report-data'])).stdout).previousAt) / 1000).toBe(rightlyDated)
  })

  test('that is behind dates a report that is kept for its full time, and leaves no hole in the chain', async () => {
    const { run, passDays, folder } = await afterThreeNights()
    const [backdated] = pathsOf(await run(JSON_ONLY, { ahead: -10 * DAY }))
    for (const isKept of [true, true, false]) {
      passDays(1)
      await run(JSON_ONLY, { REPORT_KEEP_DAYS: '2' })
      expect([existsSync(backdated), (await run(['--verify', folder])).code]).toEqual([isKept, 0])
    }
  })

  test('that is days behind does not rewrite that day of a period', async () => {
    const { run } = await afterThreeNights()
    await run(JSON_ONLY, { ahead: -2 * DAY + HOUR })
    const { stdout, stderr } = await run(['--period', '2026-06-17..2026-06-19', '--dump-report-data'])
    expect([JSON.parse(stdout).protectedPercent, stderr]).toEqual([100, expect.stringContaining('is not counted')])
  })
})

test('a dead browser loses only the PDF, and the mail and the webhook give the error and the problems', async () => {
  const [{ mails, call: run }, hook, pings] = [await withMail({ nightsAgo: 1 }), await serveWebhook('json'), []]
  const monitor = await listen(({ url }, response) => response.end(`${pings.push(url)}`))
  const env = { CHROMIUM_PATH: '/bin/false', WEBHOOK_URL: hook.url, PING_URL: monitor.origin }
  const result = await run(['--format', 'pdf,html,json,csv,prom', '--fail-on', 'at-risk'], env)
  expect([result.code, pathsOf(result).map((path) => path.replace(/^.*\/[^.]*\./, ''))]).toEqual([
    1,
    ['html', 'json', 'csv', 'failure.txt', 'evidence.json.gz', 'sha256', 'prom'],
  ])
  expect(readFileSync(result.path('.txt'), 'utf8')).toMatch(/^pdf: Cannot print the PDF/)
  const told =
    /PDF report failed; 1 problem; 4 at risk, 0\s+protected.*Cannot print the PDF.*4 guests were not backed up/s
  expect(mails.map(({ raw }) => raw.replaceAll('=\r\n', ''))).toEqual([expect.stringMatching(told)])
  expect([hook.posts, pings]).toMatchObject([[{ event: 'failure', message: expect.stringMatching(told) }], []])
})

test('a dead browser is mailed on a good night with MAIL_WHEN=problems', async () => {
  const { mails, call: run } = await withMail()
  await run([], { CHROMIUM_PATH: '/nonexistent', MAIL_WHEN: 'problems' })
  expect(mails).toHaveLength(1)
})

test('a real SIGKILL between two renames leaves a folder that verifies', async () => {
  const { run, call: inProcess } = await setUp()
  const killAtSecondRename = `
    import fs from 'node:fs'; import { syncBuiltinESMExports } from 'node:module'
    const rename = fs.renameSync; let count = 0
    fs.renameSync = (...paths) => (++count === 2 ? process.kill(process.pid, 'SIGKILL') : rename(...paths))
    syncBuiltinESMExports()`
  await inProcess(JSON_ONLY)
  const nodeFlags = ['--import', `data:text/javascript,${encodeURIComponent(killAtSecondRename)}`]
  expect((await run(JSON_ONLY, {}, { nodeFlags })).code).toBe(null)
  expect((await inProcess(['--verify', 'reports'])).stdout).toMatch(/^OK: 1 report,/)
})
