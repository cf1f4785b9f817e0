import { appendFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { storedFormat, storeNight, tonight } from '../../test/nights.ts'
import { NOW } from '../../test/sites.ts'
import { tempDir } from '../../test/tools.ts'
import { nightOf } from '../period/night.ts'
import { DAY } from '../proxmox/time.ts'
import { readNight } from '../run/read-night.ts'
import { peekHeader, peekNight, readEvidence, sha256 } from './evidence-file.ts'
import { listNights } from './nights.ts'

const states = (directory) =>
  listNights(directory, 'UTC').map(
    (stored) => `${(NOW - stored.collectedAt) / DAY} ${readNight(stored).fault ?? 'sound'}`,
  )
const edit = (path, from, to) => writeFileSync(path, readFileSync(path, 'utf8').replace(from, to))

test('a night is read from the start of its file, however long it is, and the file stays one JSON', () => {
  const guests = Array.from({ length: 600 }, (_, vmid) => ({
    vmid,
    type: 'qemu',
    name: `,"evidence":${sha256(`${vmid}`)}`,
    verdict: 'protected',
  }))
  const estate = { read: ['test'], unread: [{ name: 'lyon', message: 'refused' }] }
  const { path } = storeNight(tempDir(), 0, { night: { guests }, evidence: { estate, formerName: 'old' } })
  expect(readEvidence(path).night.guests).toEqual(guests)
  writeFileSync(path, readFileSync(path).subarray(0, -200))
  expect(peekHeader(path)).toMatchObject({ cluster: 'test', collectedAt: NOW })
  expect(peekNight(path)).toMatchObject({ night: { ...nightOf(tonight.report), guests }, estate, formerName: 'old' })
})

test.each([
  ['an appended byte', ({ path }) => appendFileSync(path, 'x'), 'evidence-changed'],
  ['no evidence', ({ path }) => rmSync(path), 'evidence-missing'],
  ['a folder in its place', ({ path }) => [rmSync(path), mkdirSync(path)], 'evidence-unreadable'],
  ['no manifest', ({ manifest }) => rmSync(manifest), 'manifest-missing'],
  ['an empty manifest', ({ manifest }) => writeFileSync(manifest, ''), 'manifest-changed'],
  ['nothing but noise', (files) => Object.values(files).map((path) => writeFileSync(path, 'x')), 'manifest-changed'],
])('a report with %s is damaged, in the middle of the chain or at its end', (_what, harm, fault) => {
  const directory = tempDir()
  const [, middle, , last] = [3, 2, 1, 0].map((daysAgo) => storeNight(directory, daysAgo))
  for (const files of [middle, last]) harm(files)
  expect(states(directory)).toEqual(['3 sound', `2 ${fault}`, '1 sound', `0 ${fault}`])
  expect(listNights(directory, 'UTC').map(({ cluster }) => cluster)).toEqual(Array(4).fill('test'))
})

test.each([
  [
    'to match edited evidence',
    ({ path, manifest }) => {
      const edited = gzipSync(`${gunzipSync(readFileSync(path))}`.replace('"web"', '"www"'))
      edit(manifest, sha256(readFileSync(path)), sha256(edited))
      writeFileSync(path, edited)
    },
  ],
  ['to pass for a replay', ({ manifest }) => edit(manifest, 'report:', 'replay:')],
  ['to another day', ({ manifest }) => edit(manifest, '2026-06-16T', '2026-06-01T')],
])('the next manifest exposes one that was edited %s', (_what, harm) => {
  const directory = tempDir()
  const [first] = [1, 0].map((daysAgo) => storeNight(directory, daysAgo))
  harm(first)
  expect(states(directory)).toEqual(['1 manifest-changed', '0 sound'])
})

test('the newest manifest cannot move its report to another day', () => {
  const directory = tempDir()
  edit(storeNight(directory, 0).manifest, '2026-06-17T', '2026-06-16T')
  expect(states(directory)).toEqual(['1 manifest-changed'])
})

test('a report that was taken from the middle is known to be gone, and one that expired is not', () => {
  const directory = tempDir()
  const [oldest, , middle] = [3, 2, 1, 0].map((daysAgo) => storeNight(directory, daysAgo))
  for (const path of [oldest, middle].flatMap(Object.values)) rmSync(path)
  expect(states(directory)).toEqual(['2 sound', '1 removed', '0 sound'])
})

test('demos, replays, estates and periods are not nightly reports, even with no manifest', () => {
  const directory = tempDir()
  const bytes = readFileSync(storeNight(directory, 1).path)
  storeNight(directory, 2, { replay: true })
  for (const series of ['report/(estate)', 'report/(period)']) storeNight(directory, 3, { series })
  storeNight(directory, 4, { evidence: { demo: true } })
  rmSync(storeNight(directory, 5, { evidence: { demo: true } }).manifest)
  rmSync(storeNight(directory, 1, { replay: true, bytes }).manifest)
  expect(states(directory)).toEqual(['1 sound'])
  expect(listNights(join(directory, 'absent'), 'UTC')).toEqual([])
})

test("a night's cluster and prefix come from its manifest, and a renamed cluster keeps its nights", () => {
  const directory = tempDir()
  storeNight(directory, 3, { evidence: { cluster: 'pve' } })
  storeNight(directory, 2, { start: 'report-a-b', evidence: { cluster: 'a/b', formerName: 'pve' } })
  storeNight(directory, 1, { start: 'report-pve', evidence: { cluster: 'pve' } })
  storeNight(directory, 0, { prefix: 'other one', evidence: { cluster: null } })
  expect(listNights(directory, 'UTC').map(({ prefix, cluster }) => [prefix, cluster])).toEqual([
    ['report', 'a/b'],
    ['report', 'a/b'],
    ['report', 'pve'],
    ['other one', null],
  ])
  expect(states(directory)).toEqual(['3 sound', '2 sound', '1 sound', '0 sound'])
})

test('a cluster keeps its earlier nights when the evidence of its renaming is lost', () => {
  const directory = tempDir()
  storeNight(directory, 1, { evidence: { cluster: 'pve' } })
  rmSync(storeNight(directory, 0, { formerSeries: 'report/pve', evidence: { formerName: 'pve' } }).path)
  expect(listNights(directory, 'UTC').map(({ cluster }) => cluster)).toEqual(['test', 'test'])
})

test.each([
  [1, ['protected', 'at-risk', 'exempt'], undefined],
  [2, ['protected', 'unprotected', 'at-risk'], ['no-restore-point']],
])('stored evidence of format %i gives the verdicts that it gave then', (formatVersion, verdicts, reasons) => {
  const directory = tempDir()
  storeNight(directory, 0, { bytes: storedFormat(formatVersion) })
  const { night, ...rest } = readNight(listNights(directory, 'UTC')[0])
  expect([rest.formatVersion, night.guests.map(({ verdict }) => verdict)]).toEqual([formatVersion, verdicts])
  expect([night.guests[1].reasons, night.guests[1].cause]).toEqual([reasons, undefined])
})

test("today's audit of old evidence changes none of its verdicts", () => {
  const directory = tempDir()
  const text = `${gunzipSync(storedFormat(1))}`.replaceAll(
    '"name":"web","verdict":"protected"',
    '"name":"web","verdict":"unknown"',
  )
  storeNight(directory, 0, { bytes: gzipSync(text) })
  const { night } = readNight(listNights(directory, 'UTC')[0])
  expect([night.guests[0].verdict, night.verdicts.unknown, night.verdicts.protected]).toEqual(['unknown', 1, 0])
})
