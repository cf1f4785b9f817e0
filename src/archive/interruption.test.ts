import { cpSync, readdirSync, utimesSync } from 'node:fs'
import { basename, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { withFailingDisk } from '../../test/failing-disk.ts'
import { NOW } from '../../test/sites.ts'
import { tempDir } from '../../test/tools.ts'
import { DAY } from '../proxmox/time.ts'
import { Catalogue } from './catalogue.ts'
import { removeExpired } from './expiry.ts'
import { baseName, listReportFiles } from './folder.ts'
import { estateSeries } from './manifest.ts'
import { publish } from './publish.ts'
import { verify } from './verify.ts'

const CLUSTERS = ['hq', 'lyon']

function storeEstate(directory, daysAgo, { metrics } = {}) {
  const collectedAt = NOW - daysAgo * DAY
  const report = (start, series, extension) => ({
    ...{ series, collectedAt, replay: false, base: baseName(start, collectedAt, 'UTC') },
    contents: new Map([[extension, `${start} ${daysAgo}`]]),
  })
  const members = CLUSTERS.map((name) => report(`r-${name}`, `r/${name}`, 'evidence.json.gz'))
  const common = report('r', estateSeries('r'), 'pdf')
  if (metrics !== undefined) common.contents.set('prom', metrics)
  const { paths } = publish(new Catalogue(directory), { ...common, members })
  return paths.map((path) => basename(path))
}

const expire = (directory, keepDays) =>
  removeExpired(new Catalogue(directory), {
    ...{ prefix: 'r', series: CLUSTERS.map((name) => `r/${name}`) },
    ...{ keepDays, now: NOW, zone: 'UTC' },
  })

const counted = (directory) => listReportFiles(directory).map(({ name }) => name)

/** Fails `work` at each of its steps in turn, on a copy of a folder with reports of four nights, two of them old. */
async function atEveryStep(kind, work, check) {
  const original = tempDir()
  const nights = [4, 3, 1, 0.5].map((daysAgo) => storeEstate(original, daysAgo))
  for (let step = 0; ; step++) {
    const directory = tempDir()
    cpSync(original, directory, { recursive: true })
    const attempt = async () => work(directory)
    const { result, hasFailed } = await withFailingDisk({ kind, step }, () => attempt().catch((error) => error))
    if (!hasFailed) return step
    expect((await verify(directory)).problems, `step ${step}`).toEqual([])
    check(directory, nights, result instanceof Error)

    const before = counted(directory)
    for (const name of readdirSync(directory)) utimesSync(join(directory, name), 0, 0)
    const next = storeEstate(directory, -1, { metrics: '' })
    expect(readdirSync(directory).sort(), `step ${step}`).toEqual([...before, ...next].sort())
    expect((await verify(directory)).problems, `step ${step}`).toEqual([])
  }
}

describe.each(['full', 'briefly full', 'kill'])('a disk that fails (%s) at any step', (kind) => {
  test("leaves all of an estate's night or none, and the next run tidies up", async () => {
    const store = (directory) => storeEstate(directory, 0, { metrics: 'new' })
    const steps = await atEveryStep(kind, store, (directory, nights, hasThrown) => {
      const added = counted(directory).length - nights.flat().length
      expect(kind === 'kill' ? [0, 6] : [hasThrown ? 0 : 6]).toContain(added)
    })
    expect(steps).toBeGreaterThan(30)
  })

  test('of expiry leaves all of the old reports or none, and the next run tidies up', async () => {
    const steps = await atEveryStep(
      kind,
      (directory) => expire(directory, 2),
      (directory, nights) =>
        expect([nights.flat().sort(), nights.slice(2).flat().sort()]).toContainEqual(counted(directory).sort()),
    )
    expect(steps).toBeGreaterThan(4)
  })
})

test("expiry keeps the report before tonight's, with its estate's documents", async () => {
  const directory = tempDir()
  const [oldest] = [20, 10, 0].map((daysAgo) => storeEstate(directory, daysAgo))
  expect(expire(directory, 2).sort()).toEqual(oldest.sort())
  expect(await verify(directory)).toEqual({ reports: 6, problems: [] })
})
