import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { basename, join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { storeNight } from '../../test/nights.ts'
import { NOW } from '../../test/sites.ts'
import { hasTool, tempDir } from '../../test/tools.ts'
import { DAY } from '../proxmox/time.ts'
import { Catalogue } from './catalogue.ts'
import { removeExpired } from './expiry.ts'
import { baseName } from './folder.ts'
import { Histories } from './history.ts'
import { listNights } from './nights.ts'
import { publish } from './publish.ts'
import { verify } from './verify.ts'

/** Also for the modules that import it by name. */
function spyOnFs(name) {
  const spy = vi.spyOn(fs, name)
  syncBuiltinESMExports()
  onTestFinished(() => {
    spy.mockRestore()
    syncBuiltinESMExports()
  })
  return spy
}

function report(directory, daysAgo, more) {
  const collectedAt = NOW - daysAgo * DAY
  const contents = new Map([
    ['pdf', `pdf ${daysAgo}`],
    ['evidence.json.gz', 'evidence'],
  ])
  return publish(new Catalogue(directory), {
    base: baseName('report', collectedAt, 'UTC'),
    series: 'a',
    collectedAt,
    replay: false,
    contents,
    ...more,
  }).paths
}

function chain() {
  const directory = tempDir()
  const [oldest, middle, newest] = [3, 2, 1].map((daysAgo) => report(directory, daysAgo))
  return { directory, oldest, middle, newest }
}
const removeAll = (paths) => paths.map((path) => fs.rmSync(path))

describe('publishing', () => {
  test('two runs in one second both keep their files, with mode 0640', () => {
    const directory = tempDir()
    const paths = [...report(directory, 0), ...report(directory, 0)]
    expect([paths[0], paths[3]].map((path) => basename(path))).toEqual([
      'report-2026-06-17-090000.pdf',
      'report-2026-06-17-090000-2.pdf',
    ])
    expect(fs.readdirSync(directory).map((name) => fs.statSync(join(directory, name)).mode & 0o777)).toEqual(
      Array(6).fill(0o640),
    )
  })

  test('a full disk leaves the folder as it was', () => {
    const { directory } = chain()
    const before = fs.readdirSync(directory)
    spyOnFs('fsyncSync')
      .mockReturnValueOnce()
      .mockImplementationOnce(() => {
        throw Object.assign(new Error('full'), { code: 'ENOSPC' })
      })
    expect(() => report(directory, 0)).toThrow('the disk is full')
    expect(fs.readdirSync(directory)).toEqual(before)
  })

  test('the metrics file is replaced, and is in no manifest', async () => {
    const directory = tempDir()
    const withMetrics = (text) => ({ contents: new Map(Object.entries({ pdf: 'pdf', prom: text })) })
    report(directory, 1, withMetrics('old'))
    expect(fs.readFileSync(report(directory, 0, withMetrics('new')).at(-1), 'utf8')).toBe('new')
    expect(await verify(directory)).toEqual({ reports: 2, problems: [] })
  })

  test.skipIf(!hasTool('sha256sum'))('the manifest passes sha256sum -c, and names the one before', () => {
    const { directory, middle, newest } = chain()
    const checked = spawnSync('sha256sum', ['--strict', '-c', newest[2]], { cwd: directory, encoding: 'utf8' })
    expect([checked.status, checked.stderr]).toEqual([0, ''])
    const [hash] = spawnSync('sha256sum', [middle[2]], { encoding: 'utf8' }).stdout.split(' ')
    expect(fs.readFileSync(newest[2], 'utf8')).toContain(`# previous: ${basename(middle[2])} ${hash}`)
  })
})

describe('verifying', () => {
  test.each([
    ['a changed byte', ({ middle }) => fs.appendFileSync(middle[0], '\n'), /^CHANGED .*15-090000.pdf/],
    ['a missing file', ({ middle }) => fs.rmSync(middle[1]), /^MISSING .*15-090000.evidence/],
    ['a missing manifest', ({ newest }) => fs.rmSync(newest[2]), /^MISSING .*16-090000.sha256/],
    ['a report gone from the middle', ({ middle }) => removeAll(middle), /^MISSING .*15-090000.sha256/],
    ['a file slipped in', ({ newest }) => fs.writeFileSync(newest[0].replace('.pdf', '.csv'), ''), /^UNLISTED /],
    [
      'a report rewritten with its manifest',
      ({ directory, middle }) => [removeAll(middle), report(directory, 2, { contents: new Map([['pdf', 'forged']]) })],
      /^CHANGED .*15-090000.sha256/,
    ],
  ])('names %s', async (_what, damage, fault) => {
    const folder = chain()
    damage(folder)
    expect((await verify(folder.directory)).problems).toEqual([expect.stringMatching(fault)])
  })

  test('the oldest removed, two runs at once, a replay and another cluster are not problems', async () => {
    const { directory, oldest } = chain()
    report(directory, 9, { series: 'b' })
    report(directory, 8, { replay: true })
    report(directory, 1.5)
    removeAll(oldest)
    expect(await verify(directory)).toEqual({ reports: 5, problems: [] })
  })

  test("the files that macOS and Office put beside a report's are not problems", async () => {
    const { directory, newest } = chain()
    for (const path of newest)
      for (const start of ['._', '~$']) fs.writeFileSync(join(directory, start + basename(path)), '\0\x05\x16\x07')
    expect(await verify(directory)).toEqual({ reports: 3, problems: [] })
  })

  test('the chain keeps its order within one second', async () => {
    const directory = tempDir()
    const [, second] = [0, 0, 0].map((daysAgo) => report(directory, daysAgo))
    removeAll(second)
    expect((await verify(directory)).problems).toEqual([expect.stringMatching(/^MISSING .*-2.sha256/)])
  })

  test('one report is checked alone, and an empty folder is an error', async () => {
    const { oldest, newest } = chain()
    fs.appendFileSync(oldest[0], '\n')
    expect([(await verify(newest[0])).problems.length, (await verify(oldest[0])).problems.length]).toEqual([0, 1])
    await expect(verify(tempDir())).rejects.toThrow('Nothing to verify')
  })
})

test("retention removes only this product's old files, of this cluster", async () => {
  const { directory, oldest } = chain()
  report(directory, 9, { series: 'b' })
  for (const name of ['notes.txt', 'report-2020-01-01-000000.pdf.bak', 'other-2020-01-01-000000.pdf'])
    fs.writeFileSync(join(directory, name), '')
  const removed = removeExpired(new Catalogue(directory), {
    prefix: 'report',
    series: ['a'],
    keepDays: 2,
    now: NOW,
    zone: 'UTC',
  })
  expect(removed.sort()).toEqual(oldest.map((path) => basename(path)).sort())
  expect(fs.readdirSync(directory)).toHaveLength(12)
})

describe('in a folder of 3 clusters and 20 nights', () => {
  const CLUSTERS = ['a', 'b', 'c']
  async function openedBy(work) {
    const directory = tempDir()
    for (let daysAgo = 20; daysAgo > 0; daysAgo--)
      for (const cluster of CLUSTERS) storeNight(directory, daysAgo, { start: cluster, evidence: { cluster } })
    const spy = spyOnFs('openSync')
    await work(directory)
    const count = (ending) => spy.mock.calls.filter(([path]) => path.endsWith(ending)).length
    return { manifests: count('.sha256'), evidence: count('.gz') }
  }

  test('a night reads each manifest once, and only the evidence at both ends', async () => {
    const opened = await openedBy((directory) => {
      const catalogue = new Catalogue(directory)
      const histories = new Histories(catalogue, NOW)
      for (const cluster of CLUSTERS) expect(histories.of(cluster).latest.evidence.collectedAt).toBe(NOW - DAY)
      const series = CLUSTERS.map((cluster) => `report/${cluster}`)
      expect(removeExpired(catalogue, { prefix: 'report', series, keepDays: 19, now: NOW, zone: 'UTC' })).toHaveLength(
        6,
      )
    })
    // The history of each cluster is checked against its manifest.
    expect(opened.manifests).toBe(60 + 3)
    expect(opened.evidence).toBeLessThanOrEqual(4 * CLUSTERS.length)
  })

  test('listing the nights opens only the first evidence of each cluster', async () =>
    expect(await openedBy((directory) => listNights(directory, 'UTC'))).toEqual({ manifests: 60, evidence: 3 }))

  test('verifying opens each file once', async () =>
    expect(await openedBy(verify)).toEqual({ manifests: 60, evidence: 60 }))
})
