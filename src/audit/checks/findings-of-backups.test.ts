import { describe, expect, test } from 'vitest'
import { playJob, runJob } from '../../../fixtures/simulator/backups.ts'
import { newGuest } from '../../../fixtures/simulator/site.ts'
import {
  addJob,
  addOffsite,
  answer,
  auditSite,
  bareSite,
  guestIn,
  LAST_NIGHT,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  storeIn,
} from '../../../test/sites.ts'
import { DAY, HOUR, isoTime, MINUTE } from '../../proxmox/time.ts'

const alarmsOf = async (site, options) => (await auditSite(site, options)).alarms
const findingIn = ({ report }, wanted) => report.findings.find(({ code }) => code === wanted)
const daily = (type, id, days = [1, 2, 3]) => days.map((daysAgo) => ({ type, id, start: NOW - daysAgo * DAY }))

describe('the file system freeze', () => {
  function logging(...freezeLines) {
    const site = bareSite()
    Object.assign(guestIn(site, 100), { freezeLines }).config.agent = '1'
    site.jobs.push({ id: 'nightly', schedule: '21:00', all: 1, storage: 'pbs' })
    playJob(site, site.jobs[0], NOW - 2 * DAY, NOW)
    return auditSite(site)
  }
  const FREEZE = "INFO: issuing guest-agent 'fs-freeze' command"

  test.each([
    ['works', [FREEZE], 'frozen', []],
    ['fails', [FREEZE, 'ERROR: unable to freeze guest fs - timeout'], 'crash', ['freeze-failed warning']],
    [
      'is skipped',
      ["INFO: skipping guest-agent 'fs-freeze', agent configured but not running?"],
      'crash',
      ['not-frozen info'],
    ],
  ])('%s', async (_what, lines, consistency, expected) => {
    const { guest, report } = await logging(...lines)
    const findings = report.findings
      .filter(({ code }) => code.includes('fr'))
      .map((one) => `${one.code} ${one.severity}`)
    expect([guest(100).verdict, guest(100).consistency, findings]).toEqual(['protected', consistency, expected])
  })
})

test('a storage with a key is only reported once an unencrypted backup follows an encrypted one', async () => {
  const site = nightlySite()
  site.storages[2]['encryption-key'] = '1'
  expect(await alarmsOf(site)).toEqual([])
  storeIn(site).snapshots.find(({ vmid }) => vmid === 100).encrypted = true
  expect(findingIn(await auditSite(site), 'encryption-not-applied')).toMatchObject({ subject: 'pbs', vmids: [100] })
})

test.each([
  [{ 'keep-monthly': '12' }, ['retention-conflict warning']],
  [{ 'keep-last': '9' }, []],
])('a job that keeps the last 9 on a storage, beside one that keeps %j', async (keep, expected) => {
  const site = nightlySite({ job: { storage: 'nas', 'prune-backups': { 'keep-last': '9' } } })
  addJob(site, { id: 'monthly', schedule: '*-*-01 02:00', storage: 'nas', 'prune-backups': keep })
  expect(await alarmsOf(site)).toEqual(expected)
})

test.each([
  [91, ['host-disk-filling warning']],
  [90, []],
])("a PBS's root disk at %i percent", async (used, expected) => {
  const status = { uptime: 1, root: { total: 100, used, avail: 100 - used } }
  expect(await alarmsOf(nightlySite(), { faults: [[/pbs-a\/nodes\/localhost\/status/, answer(status)]] })).toEqual(
    expected,
  )
})

describe('a backup that is on the node of its guest', () => {
  test('in a PBS that runs as a guest on that node', async () => {
    const site = nightlySite({ job: { exclude: '105' } })
    site.guests.push(newGuest({ vmid: 105, type: 'qemu', name: 'pbs-a', node: 'pve1' }))
    expect(findingIn(await auditSite(site), 'backup-beside-guest')).toMatchObject({
      vmids: [100, 101],
      details: { variant: 'pbs-guest' },
    })
  })

  test.each([
    [40e9, 'root-disk'],
    [900e9, undefined],
  ])('in a directory with %i bytes used, where the root disk has 40 GB', async (used, variant) => {
    const site = nightlySite({ until: 0, job: { storage: 'usb' } })
    site.storages.push({ storage: 'usb', type: 'dir', path: '/mnt/usb', content: 'backup' })
    runJob(site, site.jobs[0], LAST_NIGHT)
    const row = { type: 'dir', active: 1, enabled: 1, total: 2e12, content: 'backup' }
    const rows = [
      { ...row, storage: 'local', used: 40e9 },
      { ...row, storage: 'usb', used },
    ]
    const audited = await auditSite(site, { faults: [[/nodes\/\w+\/storage$/, answer(rows)]] })
    expect(findingIn(audited, 'backup-beside-guest')?.details.variant).toBe(variant)
  })
})

describe('an off-site server', () => {
  test('whose sync ends well and has copied nothing', async () => {
    const site = nightlySite()
    addOffsite(site).stores[0].snapshots = []
    expect(findingIn(await auditSite(site), 'copy-stale')).toMatchObject({
      vmids: [100, 101, 200],
      details: { variant: 'empty' },
    })
  })

  test('whose verify job always skips the snapshots that arrive verified', async () => {
    const site = nightlySite()
    const [job] = addOffsite(site).verify
    expect(await alarmsOf(site)).toEqual([])
    job['outdated-after'] = undefined
    expect(findingIn(await auditSite(site), 'no-verification')).toMatchObject({ details: { variant: 'skipped' } })
  })

  test('with the same host and datastore names has not verified what it pulled', async () => {
    const site = nightlySite()
    const offsite = addOffsite(site)
    for (const server of site.servers) server.hostName = 'pbs'
    offsite.stores[0].name = offsite.sync[0].store = 'main'
    offsite.verify = []
    // The source has verified it again since, so the two results differ.
    for (const copy of offsite.stores[0].snapshots)
      Object.assign(copy, { verifiedOn: { server: 'pbs', store: 'main' }, verifiedAt: copy.time + MINUTE })
    const { guest } = await auditSite(site)
    expect(guest(100).copyLocations.map(({ verified }) => verified)).toEqual([true, false])
  })

  test.each([
    ['Kept 1 protected snapshots of vm/100', []],
    ['Encountered errors: connection reset', ['pbs-job-failed warning']],
  ])('to which a push warns "%s"', async (warning, expected) => {
    const site = nightlySite()
    const offsite = addOffsite(site)
    for (const copy of offsite.stores[0].snapshots) copy.namespace = 'prod'
    offsite.sync = []
    const push = { id: 'push', store: 'main', remote: 'pbs-b', 'remote-store': 'vault', 'sync-direction': 'push' }
    site.servers[0].sync = [{ ...push, schedule: '03:00', 'last-run-state': 'WARNINGS: 1' }]
    site.servers[0].tasks = [{ type: 'syncjob', id: 'main:push', start: NOW - 6 * HOUR, log: [warning] }]
    expect(await alarmsOf(site)).toEqual(expected)
  })
})

describe('maintenance that is started outside PBS', () => {
  test.each([
    ['on three days', [1, 2, 3], []],
    ['once', [1], ['no-verification warning']],
    ['until a month ago', [30, 31, 32], ['no-verification warning']],
  ])('a verification that ran %s', async (_when, days, expected) => {
    const site = nightlySite()
    Object.assign(site.servers[0], { verify: [], tasks: daily('verify', 'main', days) })
    expect(await alarmsOf(site)).toEqual(expected)
  })

  test('a garbage collection that runs every day', async () => {
    const site = nightlySite()
    storeIn(site).gc = { schedule: undefined, 'next-run': undefined }
    expect(await alarmsOf(site)).toEqual(['no-gc warning'])
    site.servers[0].tasks = daily('garbage_collection', 'main')
    expect(await alarmsOf(site)).toEqual([])
  })
})

test.each([
  [MINUTE, []],
  [3 * DAY, ['no-gc warning']],
])('a datastore made %i seconds ago has had no garbage collection', async (age, expected) => {
  const site = nightlySite()
  storeIn(site).gc = {
    upid: null,
    'last-run-upid': undefined,
    'last-run-state': undefined,
    'last-run-endtime': undefined,
  }
  site.servers[0].tasks = [{ type: 'create-datastore', id: 'main', start: NOW - age }]
  expect(await alarmsOf(site)).toEqual(expected)
})

describe('a retention that was shortened after the last prune', () => {
  test('is judged by the rules in the log of that prune', async () => {
    const site = nightlySite()
    site.servers[0].prune[0].keep = { daily: 2 }
    const prunedBy = (count) => [
      {
        type: 'prunejob',
        id: 'main:prune',
        start: NOW - 150 * MINUTE,
        log: [`retention options: --keep-daily ${count}`],
      },
    ]
    site.servers[0].tasks = prunedBy(7)
    expect(await alarmsOf(site)).toEqual([])
    site.servers[0].tasks = prunedBy(2)
    expect(await alarmsOf(site)).toEqual(['prune-not-applied warning'])
  })

  test('or, with no log, waits for the next prune', async () => {
    const site = nightlySite()
    const before = await auditSite(site)
    site.now += HOUR
    site.servers[0].prune[0].keep = { daily: 2 }
    const latest = await auditSite(site, { latest: before })
    expect(latest.alarms).toEqual([])
    site.now += DAY
    expect(await alarmsOf(site, { latest })).toContain('prune-not-applied warning')
  })
})

test('a job that failed while its PBS was off is not a finding once the PBS is back, until it fails again', async () => {
  const site = nightlySite()
  const offsite = addOffsite(site)
  const policy = 'intermittent: [pbs-a]'
  const asleep = await auditSite({ ...site, now: NOW - 8 * HOUR }, { policy, faults: [[/^pbs-a/, refuse(503)]] })
  offsite.sync[0]['last-run-state'] = 'error trying to connect: No route to host'
  const latest = await auditSite(site, { policy, latest: asleep })
  expect(latest.alarms).toEqual([])
  site.now += DAY
  expect(await alarmsOf(site, { policy, latest })).toContain('pbs-job-failed warning')
})

test('an old snapshot that failed is dated by its own verification, not by the one that passed', async () => {
  const site = nightlySite()
  Object.assign(storeIn(site).snapshots[0], { verification: 'failed', verifiedAt: NOW - 3 * DAY })
  Object.assign(newestSnapshot(site, 100), { verification: 'ok', verifiedAt: NOW - HOUR })
  expect(findingIn(await auditSite(site), 'snapshots-damaged').details).toMatchObject({
    failedAt: isoTime(NOW - 3 * DAY),
    passedAt: isoTime(NOW - HOUR),
  })
})

test('a prune that failed is no finding once a later backup has gone well, even in a task that still runs', async () => {
  const site = nightlySite({
    failure: ({ vmid }, start) => (vmid === 100 && start === LAST_NIGHT - DAY ? 'error pruning backups' : undefined),
    interruption: ({ vmid }, start) => (vmid === 101 && start === LAST_NIGHT ? 'hangs' : undefined),
  })
  expect(await alarmsOf(site)).toEqual([])
})
