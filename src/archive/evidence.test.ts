import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { redated } from '../../fixtures/redated.ts'
import { auditSite, NOW, nightlySite } from '../../test/sites.ts'
import { tempDir } from '../../test/tools.ts'
import { audit } from '../audit/index.ts'
import { DAY, HOUR, isoTime } from '../proxmox/time.ts'
import { Catalogue } from './catalogue.ts'
import { packEvidence, peekNight, readEvidence, sha256 } from './evidence-file.ts'
import { baseName } from './folder.ts'
import { Histories } from './history.ts'
import { isTooHeavy } from './json-weight.ts'

const tonight = await auditSite(nightlySite())
const packed = packEvidence(tonight)
const edited = (from, to) => gzipSync(gunzipSync(packed).toString().replace(from, to))
const NOISY_MIB = Buffer.concat([randomBytes(8000)], 2 ** 20)

function store(directory, daysAgo, bytes, more) {
  const collectedAt = NOW - daysAgo * DAY
  const path = join(directory, `${baseName('report', collectedAt, 'UTC')}.evidence.json.gz`)
  writeFileSync(
    path,
    bytes ?? packEvidence({ ...tonight, evidence: { ...redated(tonight.evidence, collectedAt), ...more } }),
  )
  return path
}

test('stored evidence gives the same report', () => {
  expect(audit(readEvidence(store(tempDir(), 0, packed)).evidence).report).toEqual(tonight.report)
})

// These files are never regenerated: they stand for what users have stored.
test.each([
  [1, ['100 protected', '101 at-risk', '200 exempt'], ['privilege-missing', 'earlier-format']],
  [2, ['100 protected', '101 unprotected', '200 at-risk'], []],
  [3, ['100 protected', '101 at-risk', '103 unprotected', '200 unknown'], []],
])('a file of format version %i opens whole', (version, verdicts, anomalies) => {
  const path = `test/stored/format-${version}.evidence.json.gz`
  const { evidence, digest } = readEvidence(path)
  const written = JSON.parse(gunzipSync(readFileSync(path)))
  expect({ evidence, digest }).toMatchObject({ evidence: written.evidence, digest: written.digest })
  const { report } = audit(evidence)
  expect(report.guests.map(({ vmid, verdict }) => `${vmid} ${verdict}`)).toEqual(verdicts)
  expect([...new Set(report.anomalies.map(({ code }) => code))]).toEqual(anomalies)
})

test("a cluster's stored evidence from an estate keeps its night, its policy and what the other clusters added", () => {
  const path = 'test/stored/format-2-estate.evidence.json.gz'
  const { report } = audit(readEvidence(path).evidence)
  // The prune kept the other cluster's guest 100, which is backed up later each night.
  expect(report.guests.map(({ verdict }) => verdict)).toEqual(['unprotected', 'at-risk', 'protected'])
  expect(report.findings[0]).toMatchObject({ code: 'shared-namespace', severity: 'critical', vmids: [100] })
  expect([report.retention.length, report.policy.defaults.targetPercent]).toEqual([3, 99.5])
  expect(peekNight(path)).toMatchObject({
    cluster: 'paris',
    estate: { read: ['paris', 'branch'], unread: [{ name: 'down' }] },
    night: { verdicts: { protected: 1, 'at-risk': 1, unprotected: 1 } },
  })
})

test("format 3 keeps each guest's urgency, the missed run and the lost chunk for the next report", () => {
  const path = 'test/stored/format-3.evidence.json.gz'
  const { digest } = readEvidence(path)
  expect(peekNight(path).night.guestsByUrgency).toEqual({ critical: 0, warning: 2, info: 1 })
  expect(Object.keys(digest.chunkLosses)).toEqual(['pbs-a/main'])
  expect(digest.guests.find(({ vmid }) => vmid === 101).planned.plans[0].missedAt).toBeTypeOf('number')
})

test('format 1 serves as history, and its logs are read again for what it did not keep', async () => {
  const site = nightlySite({ now: NOW + HOUR })
  const { report } = await auditSite(site, { latest: readEvidence('test/stored/format-1.evidence.json.gz') })
  expect([report.previousAt, report.complete]).toEqual([isoTime(NOW), true])
  expect(report.guests).toEqual((await auditSite(site)).report.guests)
})

test('evidence that lists no archives is judged by its logs', async () => {
  const { evidence } = await auditSite(nightlySite({ job: { storage: 'nas' } }))
  const { guests } = audit({ ...evidence, pve: { ...evidence.pve, archives: undefined } }).report
  expect(guests).toMatchObject(Array(3).fill({ verdict: 'protected', restorePointBasis: 'task-log' }))
})

test.each([
  ['truncated', () => packed.subarray(0, 900), /damaged or truncated/],
  ['flipped', () => Buffer.from(packed).fill(7, 700, 701), /damaged/],
  ['foreign', () => gzipSync('{"a":1}'), /not evidence/],
  ['newer', () => edited('"formatVersion":3', '"formatVersion":4'), /newer .*Upgrade/],
  ['edited', () => edited('"timeZone":"UTC"', '"timeZone":"Mars"'), /damaged at evidence.timeZone/],
  ['oversized', () => Buffer.concat(Array(300).fill(gzipSync(Buffer.alloc(2 ** 20)))), /over 200 times its size/],
  ['large and oversized', () => Buffer.concat(Array(300).fill(gzipSync(NOISY_MIB))), /over the limit of 256 MiB/],
  ['all punctuation', () => gzipSync(`[${'{},'.repeat(1e6)}{}]`), /far more values/],
])('a file that is %s is refused, and is an anomaly as history', (_what, bytes, message) => {
  const directory = tempDir()
  store(directory, 2)
  expect(() => readEvidence(store(directory, 1, bytes()))).toThrow(message)
  expect(new Histories(new Catalogue(directory), NOW).of('test')).toMatchObject({
    latest: { evidence: { collectedAt: NOW - 2 * DAY } },
    unreadable: { length: 1 },
  })
})

test('the evidence of a very large site is not too heavy, nor are notes full of brackets', () => {
  const site = Buffer.concat([gunzipSync(packed), Buffer.from(',')])
  expect(isTooHeavy(Buffer.alloc(120 * 2 ** 20, site))).toBe(false)
  expect(isTooHeavy(Buffer.from(JSON.stringify({ notes: '"{},\\'.repeat(1e6) })))).toBe(false)
})

describe('the manifest beside the evidence', () => {
  function withManifest(bytes, manifest) {
    const directory = tempDir()
    const path = store(directory, 0, bytes)
    writeFileSync(path.replace('evidence.json.gz', 'sha256'), manifest)
    return { directory, path }
  }

  test('is accepted under any name and with any line ends', () => {
    expect(readEvidence(withManifest(packed, `${sha256(packed)}  renamed.gz\r\n`).path).hasManifest).toBe(true)
    expect(readEvidence(store(tempDir(), 0, packed)).hasManifest).toBe(false)
  })

  test.each([
    ['edited evidence', edited('"web"', '"www"'), `${sha256(packed)}  evidence\n`],
    ['an emptied manifest', packed, ''],
  ])('%s is refused, and is not history', (_what, bytes, manifest) => {
    const { directory, path } = withManifest(bytes, manifest)
    expect(() => readEvidence(path)).toThrow('differs from its manifest')
    expect(new Histories(new Catalogue(directory), NOW).of('test')).toMatchObject({
      latest: null,
      unreadable: [{ detail: 'it differs from its manifest' }],
    })
  })
})

describe('history', () => {
  test('is the newest earlier evidence of this cluster', () => {
    const directory = tempDir()
    for (const [daysAgo, more] of [[4], [3], [2, { cluster: 'other' }], [1, { demo: true }], [-1]])
      store(directory, daysAgo, undefined, more)
    expect(new Histories(new Catalogue(directory), NOW).of('test')).toMatchObject({
      latest: { evidence: { collectedAt: NOW - 3 * DAY } },
      unreadable: [],
    })
  })

  test('is empty in a folder that does not exist yet', () => {
    expect(new Histories(new Catalogue(join(tempDir(), 'new')), NOW).of('test')).toEqual({
      latest: null,
      unreadable: [],
    })
  })
})
