import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import {
  answer,
  auditSite,
  bareSite,
  failing,
  forget,
  guestIn,
  LAST_NIGHT,
  MISSED,
  NOW,
  newestSnapshot,
  nightlySite,
  snapshotOf,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

const onNas = { job: { storage: 'nas' } }
const inFolder = { job: { storage: undefined, dumpdir: '/mnt/dump' } }

test('a healthy site raises no alarm', async () => {
  const { report, anomalies, alarms } = await auditSite(nightlySite())
  expect([report.summary.verdicts.protected, report.complete, anomalies, alarms, report.actions]).toEqual([
    3,
    true,
    [],
    [],
    [],
  ])
})

describe('restore points', () => {
  test('where the target can be listed, only the listing counts', async () => {
    const site = nightlySite()
    forget(site, 100)
    storeIn(site).snapshots.push(
      snapshotOf(100, LAST_NIGHT, { namespace: 'other' }),
      snapshotOf(100, LAST_NIGHT, { type: 'lxc' }),
    )
    expect(await verdictOf(site)).toBe('unprotected: no-restore-point')
  })

  test('a corrupt latest snapshot is not a restore point, and an older corrupt one does not change the verdict', async () => {
    const site = nightlySite()
    newestSnapshot(site, 100).verification = 'failed'
    storeIn(site).snapshots.find(({ vmid }) => vmid === 101).verification = 'failed'
    const { verdict } = await auditSite(site)
    expect([verdict(100), verdict(101)]).toEqual(['at-risk: overdue, verification-failed', 'protected'])
  })

  test('a snapshot dated in the future proves nothing', async () => {
    const site = nightlySite(MISSED)
    storeIn(site).snapshots.push(snapshotOf(100, NOW + 90 * DAY))
    const { verdict, anomalies } = await auditSite(site)
    expect([verdict(100), anomalies]).toEqual([UNKNOWN, ['future-snapshot']])
  })

  test('a backup made while its disks were left out holds no data, whatever the configuration says now', async () => {
    const files = ['qemu-server.conf.blob', 'drive-efidisk0.img.fidx', 'index.json.blob'].map((filename) => ({
      filename,
    }))
    const row = { 'backup-type': 'vm', 'backup-id': '100', 'backup-time': LAST_NIGHT + 2, size: 9, files }
    expect(await verdictOf(nightlySite(), { faults: [[/snapshots/, answer([row])]] })).toBe('unprotected: no-data-disk')
  })

  test('an invalid row affects the guests that it could be about', async () => {
    const good = (id) => ({
      'backup-type': 'vm',
      'backup-id': id,
      'backup-time': newestSnapshot(nightlySite(), Number(id ?? 100)).time,
      size: 9,
      files: [],
    })
    const verdicts = async (odd) => {
      const { verdict } = await auditSite(nightlySite(), {
        faults: [[/snapshots/, answer([good('100'), good('101'), odd])]],
      })
      return [100, 101, 200].map(verdict)
    }
    expect(await verdicts({ ...good('100'), 'backup-time': 'soon' })).toEqual([
      UNKNOWN,
      'protected',
      'unprotected: no-restore-point',
    ])
    expect(await verdicts(good(null))).toEqual(['protected', 'protected', UNKNOWN])
    expect(await verdicts({ ...good(null), verification: { state: 'failed' } })).toEqual([UNKNOWN, UNKNOWN, UNKNOWN])
  })

  test('a template needs no job and is never late', async () => {
    const site = bareSite()
    guestIn(site, 100).template = true
    expect(await verdictOf(site)).toBe('unprotected: no-restore-point, not-planned')
    storeIn(site).snapshots.push(snapshotOf(100, NOW - 300 * DAY))
    expect(await verdictOf(site)).toBe('protected')
  })
})

describe('the task log replaces the listing', () => {
  test('for a folder that a job names, and says so', async () => {
    expect((await auditSite(nightlySite(inFolder))).guest(100)).toMatchObject({
      verdict: 'protected',
      restorePointBasis: 'task-log',
      copies: 1,
    })
    expect(await verdictOf(nightlySite({ ...inFolder, ...MISSED }))).toBe('at-risk: overdue')
    expect(await verdictOf(nightlySite({ ...inFolder, until: 0 }))).toBe(UNKNOWN)
  })

  test('not for a storage that is gone, nor for an earlier guest with this VMID', async () => {
    const reused = nightlySite(inFolder)
    reused.guests[0] = { ...reused.guests[0], type: 'lxc' }
    expect(await verdictOf(reused)).toBe(UNKNOWN)
    const site = nightlySite(onNas)
    site.storages.pop()
    expect(await verdictOf(site)).toBe('unprotected: no-restore-point, not-planned')
  })

  const unset = { PBS01_API_URL: '', PBS01_API_TOKEN_ID: '', PBS01_API_TOKEN_SECRET: '', PBS01_NAME: '' }
  test.each([
    ['no settings', unset, 'protected'],
    ['no secret', { PBS01_API_TOKEN_SECRET: '' }, UNKNOWN],
    ['no URL', { PBS01_API_URL: '' }, UNKNOWN],
    ['a wrong secret', { PBS01_API_TOKEN_SECRET: 'wrong' }, UNKNOWN],
    ['another address, and no answer to show its certificate', { PBS01_API_URL: 'down.example.org' }, UNKNOWN],
  ])('for a PBS with no settings alone: one with %s', async (_what, env, expected) => {
    const site = nightlySite()
    site.storages[2].fingerprint = 'ab'.repeat(32)
    expect(await verdictOf(site, { env })).toBe(expected)
  })
})

describe('lateness', () => {
  test('a run that never started is late, whatever the grace period', async () => {
    expect(await verdictOf(nightlySite(MISSED))).toBe('at-risk: overdue')
    expect(await verdictOf(nightlySite(MISSED), { policy: 'defaults: { grace: 13h }' })).toBe('at-risk: overdue')
  })

  test("the schedule is in the node's zone", async () => {
    const site = nightlySite({ job: { schedule: '02:30' }, until: 0 })
    site.zone = 'Asia/Kolkata'
    runJob(site, site.jobs[0], LAST_NIGHT)
    expect((await auditSite(site)).guest(100)).toMatchObject({ verdict: 'protected', dueAt: '2026-06-16T21:00:00Z' })
  })

  test('a running task keeps its guests from being late, but their RPO still applies', async () => {
    const site = nightlySite(MISSED)
    runJob(site, { vmid: '100,101', storage: 'pbs' }, LAST_NIGHT, { secondsPerGib: 9000 })
    const { verdict, guest } = await auditSite(site)
    expect([100, 101, 200].map(verdict)).toEqual(['protected', 'protected', 'at-risk: overdue'])
    expect(guest(100).lastBackup.result).toBe('success')
    expect(await verdictOf(site, { policy: 'defaults: { rpo: 30h }' })).toBe('at-risk: overdue')
  })

  test('if a schedule cannot be parsed, only the RPO applies', async () => {
    const site = nightlySite(MISSED)
    site.jobs[0].schedule = 'at dusk'
    const { verdict, anomalies, report } = await auditSite(site)
    expect([verdict(100), anomalies, report.jobs[0].schedule]).toEqual(['protected', ['invalid-schedule'], 'at dusk'])
    expect(await verdictOf(site, { policy: 'defaults: { rpo: 1d }' })).toBe('at-risk: overdue')
  })

  test('a task that failed before naming any guest is shown as the cause, for its own job only', async () => {
    const site = nightlySite({ taskFailure: (start) => (start === LAST_NIGHT ? 'storage is down' : undefined) })
    runJob(site, site.jobs[0], NOW - HOUR, { taskFailure: () => 'another job' })
    expect((await auditSite(site)).guest(100)).toMatchObject({
      reasons: ['overdue', 'last-run-failed'],
      taskError: 'storage is down',
    })
  })
})

describe('the last run', () => {
  test('a failure counts until a later backup succeeds', async () => {
    const site = nightlySite(failing(100, 'locked'))
    expect(await verdictOf(site)).toBe('at-risk: overdue, last-run-failed')
    runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR)
    expect(await verdictOf(site)).toBe('protected')
  })

  test.each(['pbs', 'nas'])('a failed prune on %s is a finding, not a reason', async (storage) => {
    const { verdict, alarms } = await auditSite(
      nightlySite({ job: { storage }, ...failing(100, 'error pruning backups - check log') }),
    )
    expect([verdict(100), alarms]).toEqual(['protected', ['post-backup-step-failed warning']])
  })

  test('a run with no end line is unknown', async () => {
    const site = nightlySite()
    const log = () => ['INFO: Starting Backup of VM 100 (qemu)']
    site.nodes[0].tasks.push({
      type: 'vzdump',
      id: '',
      start: NOW - HOUR,
      end: NOW - 60,
      status: 'unexpected status',
      log,
    })
    expect((await auditSite(site)).guest(100)).toMatchObject({
      verdict: 'unknown',
      lastBackup: { result: 'undetermined' },
    })
  })

  test('a lost log matters only while it may hold a last attempt', async () => {
    const site = nightlySite()
    site.nodes[0].tasks[0].log = null
    const old = await auditSite(site)
    expect([old.verdict(100), old.anomalies, old.report.complete]).toEqual(['protected', ['log-unavailable'], true])
    site.nodes[0].tasks.at(-1).log = null
    const recent = await auditSite(site)
    expect([recent.verdict(100), recent.verdict(200), recent.report.complete]).toEqual([UNKNOWN, 'protected', false])
  })
})

describe('the policy', () => {
  test('all keys of a match must hold, and the last match wins per key', async () => {
    const policy = `rules:
      - { match: { name: "*" }, requireEncrypted: true, requireVerified: true }
      - { match: { name: "D?", vmid: [100, 101] }, requireEncrypted: false }`
    const site = nightlySite()
    newestSnapshot(site, 100).verification = undefined
    const { verdict } = await auditSite(site, { policy })
    expect([verdict(100), verdict(101)]).toEqual(['at-risk: not-verified, not-encrypted', 'protected'])
  })

  test.each([
    ['', 'UTC', 'exempt'],
    ['only: [not-planned]', 'UTC', 'unprotected'],
    ['until: 2026-06-17', 'UTC', 'exempt'],
    ['until: 2026-06-16', 'UTC', 'unprotected'],
    ['until: 2026-06-16', 'Pacific/Honolulu', 'exempt'],
  ])('a waiver with %j in %s', async (more, timeZone, verdict) => {
    const policy = `waivers: [{ match: { vmid: 100 }, reason: Scratch, ${more} }]`
    expect(await verdictOf(bareSite(), { policy, timeZone })).toBe(`${verdict}: no-restore-point, not-planned`)
  })
})
