import { describe, expect, test } from 'vitest'
import { recordEvent, recordRestore } from '../../../fixtures/simulator/guest-events.ts'
import { pbsStorage } from '../../../fixtures/simulator/site.ts'
import {
  auditSite,
  LAST_NIGHT,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  snapshotOf,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { HOUR } from '../../proxmox/time.ts'

const EVERY = 'defaults: { restoreTestEvery: 90d }'
const FAILED = 'at-risk: restore-test-failed'

function restore(site, vmid, { at = NOW - 3 * HOUR, seconds = 600, ...more } = {}) {
  const backup = site.archives?.findLast((archive) => archive.vmid === vmid) ?? {
    ...newestSnapshot(site, vmid),
    storage: 'pbs',
  }
  return Object.assign(recordRestore(site, 'pve2', 9000 + vmid, at, backup), { end: at + seconds, ...more })
}

function noted(comment, site = nightlySite()) {
  newestSnapshot(site, 100).comment = comment
  return site
}

describe('a restore task', () => {
  test.each(['pbs', 'nas'])('from %s tests the guest whose backup it read, and only that', async (storage) => {
    const site = nightlySite({ job: { storage } })
    restore(site, 101)
    const { guest, verdict, report } = await auditSite(site, { policy: EVERY })
    expect(guest(101).lastRestoreTest).toEqual({
      at: '2026-06-17T06:00:00Z',
      result: 'success',
      source: 'task',
      seconds: 600,
    })
    expect([verdict(100), verdict(101), report.survival.tested]).toEqual([
      'at-risk: not-restore-tested',
      'protected',
      1,
    ])
  })

  test.each([
    ['whose log is lost', (site) => restore(site, 100, { log: null })],
    ['that a person stopped', (site) => restore(site, 100, { status: 'interrupted by signal' })],
    [
      "of another cluster's backup",
      (site) => recordRestore(site, 'pve2', 9000, NOW - HOUR, snapshotOf(100, LAST_NIGHT + HOUR, { storage: 'pbs' })),
    ],
    [
      "of an earlier guest's backup",
      (site) => [restore(site, 100), recordEvent(site, 'pve1', 'qmcreate', 100, NOW - HOUR)],
    ],
    [
      "from another cluster's namespace, backed up in the same second",
      (site) => {
        site.storages.push(pbsStorage('branch', site.servers[0], 'branch'))
        recordRestore(site, 'pve2', 9000, NOW - HOUR, { ...newestSnapshot(site, 100), storage: 'branch' })
        site.storages.pop()
      },
    ],
  ])('%s counts for no guest', async (_what, edit) => {
    const site = nightlySite()
    edit(site)
    const { guest, alarms } = await auditSite(site)
    expect([guest(100).lastRestoreTest, alarms]).toEqual([null, []])
  })

  test('that failed is a finding until one succeeds, and the verdict stands', async () => {
    const site = nightlySite()
    restore(site, 100, { status: 'no space left' })
    const { verdict, alarms } = await auditSite(site)
    expect([verdict(100), alarms]).toEqual(['protected', ['restore-failed warning']])
    restore(site, 100, { at: NOW - HOUR })
    expect((await auditSite(site)).alarms).toEqual([])
  })

  test('gives an estimate for every guest on that server, at the median rate', async () => {
    const site = nightlySite()
    expect((await auditSite(site)).guest(100).estimatedRestoreSeconds).toBe(null)
    for (const [i, seconds] of [32, 3200, 320].entries()) restore(site, 101, { at: NOW - (3 + i) * HOUR, seconds })
    const { guest } = await auditSite(site)
    expect([100, 101, 200].map((vmid) => guest(vmid).estimatedRestoreSeconds)).toEqual([320, 32, 35])
  })
})

describe("a testing tool's note", () => {
  test.each([
    ['PBP PROVEN 2026-06-17 07:30 · fine', 'protected'],
    ['web · PBP BOOTED 2026-06-17 07:30 · no check', 'protected'],
    ['web · PBP FAILED 2026-06-17 07:30 · panic', `${FAILED}, not-restore-tested`],
    ['PBP PROVEN 2026-06-17 01:00\nPBP FAILED 2026-06-17 05:00', `${FAILED}, not-restore-tested`],
    ['PBP ERROR 2026-06-17 07:30 · no room', 'at-risk: not-restore-tested'],
    ['PBP PROVEN 2062-06-17 07:30 · fine', 'at-risk: not-restore-tested'],
    ['not PBP PROVEN 2026-06-17 07:30', 'at-risk: not-restore-tested'],
  ])('%s', async (comment, expected) => expect(await verdictOf(noted(comment), { policy: EVERY })).toBe(expected))

  test("is in the node's zone, and nothing else of it is kept", async () => {
    const site = { ...noted('secret · PBP FAILED 2026-06-17 07:30 · panic'), zone: 'Asia/Kolkata' }
    const { guest, evidence } = await auditSite(site)
    expect([guest(100).lastRestoreTest.at, JSON.stringify(evidence).includes('secret')]).toEqual([
      '2026-06-17T02:00:00Z',
      false,
    ])
  })

  test('of a failure outlives its snapshot and a restore task, until a later test passes', async () => {
    const latest = await auditSite(noted('PBP FAILED 2026-06-16 22:00 · panic'))
    const site = nightlySite()
    restore(site, 100)
    expect((await auditSite(site, { latest })).guest(100)).toMatchObject({
      reasons: ['restore-test-failed'],
      lastRestoreTest: { source: 'note' },
    })
    const declared = (date) => ({ latest, policy: `restoreTests: [{ vmid: 100, date: ${date} }]` })
    expect([await verdictOf(site, declared('2026-06-15')), await verdictOf(site, declared('2026-06-17'))]).toEqual([
      FAILED,
      'protected',
    ])
    expect(await verdictOf(noted('PBP BOOTED 2026-06-17 07:30', site), { latest })).toBe('protected')
  })
})

test('a success that is declared for the day of a failure does not clear it', async () => {
  const policy = 'restoreTests: [{ vmid: 100, date: 2026-06-17 }]'
  expect(await verdictOf(noted('PBP FAILED 2026-06-17 08:30'), { policy })).toBe(FAILED)
})

test('a declared failure counts as a noted one does', async () => {
  expect(
    await verdictOf(nightlySite(), { policy: 'restoreTests: [{ vmid: 100, date: 2026-06-10, result: failure }]' }),
  ).toBe(FAILED)
})

test("no test is reported as missing while a node's tasks cannot be read", async () => {
  expect(await verdictOf(nightlySite(), { policy: EVERY, faults: [[/pve2\/tasks\?/, refuse(500)]] })).toBe(UNKNOWN)
})

test('the control is met only under a policy that every guest it covers meets', async () => {
  const site = nightlySite()
  for (const vmid of [100, 101]) restore(site, vmid)
  const status = async (policy) =>
    (await auditSite(site, { policy })).report.controls.find(({ id }) => id === 'eu-4.2.6').status
  const onVms = 'rules: [{ match: { vmid: [100, 101] }, restoreTestEvery: 30d }]'
  expect([await status(), await status(EVERY), await status(onVms)]).toEqual(['manual', 'not-met', 'met'])
})
