import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { pbsUpid } from '../../../fixtures/simulator/pbs-tasks.ts'
import { pbsStorage } from '../../../fixtures/simulator/site.ts'
import {
  addOffsite,
  answer,
  auditSite,
  guestIn,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  snapshotOf,
  storeIn,
} from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'
import { renderJson } from '../../render/data/json.ts'

const prune = (id, more) => ({ id, store: 'main', schedule: '06:30', ...more })
const set = (pick, values) => (site) => void Object.assign(pick(site), values)
const pbs = (site) => site.servers[0]
const pool = (site) => site.nodes[0].zpools[0]
const token = (site) => pbs(site).users[0].tokens[0]
const serve = (pattern, data) => () => [[pattern, answer(data)]]
const gc = (more) =>
  serve(/\/gc$/, {
    store: 'main',
    schedule: 'daily',
    upid: `UPID:a:0:0:0:${(NOW - 8 * HOUR).toString(16).toUpperCase()}:`,
    'disk-bytes': 1,
    'last-run-state': 'OK',
    ...more,
  })
const nodeStorage = (more) =>
  serve(/nodes\/pve1\/storage$/, [{ storage: 'local', type: 'dir', active: 1, total: 100, used: 1, ...more }])

const offsite = (edit) => (site) => void edit(addOffsite(site), site)
const runningFor = (days) => ({
  'last-run-upid': pbsUpid('pbs-a', NOW - days * DAY, 'tape-backup-job', 'main'),
  'last-run-state': undefined,
  'last-run-endtime': undefined,
})
const tape = (state) => set(pbs, { tape: [{ id: 'lto', store: 'main', schedule: 'daily', ...state }] })
const BEFORE_PBS_3_2 = { store: undefined, schedule: undefined, 'last-run-state': undefined }
const vdev = (name, state, children) => ({ name, state, read: 0, write: 0, cksum: 0, children })

function pushTo(target, site) {
  for (const copy of target.stores[0].snapshots) copy.namespace = 'prod'
  const push = { id: 'push', store: 'main', remote: 'pbs-b', 'remote-store': 'vault', 'sync-direction': 'push' }
  pbs(site).sync = [{ ...push, schedule: '03:00' }]
  target.sync = []
}
const verifyNewOnly = (feed) => (site) => {
  const target = addOffsite(site)
  target.verify = []
  feed?.(target, site)
  return [[/pbs-b\/config\/datastore/, answer([{ name: 'vault', 'gc-schedule': 'daily', 'verify-new': true }])]]
}

/** Each edit, made to a healthy site, may also return failures for its servers. */
const CASES = [
  ['corrupt-chunks critical', set(storeIn, { missingChunks: 2 })],
  [null, set(storeIn, { badChunks: 2 })],
  ['datastore-filling warning', set(storeIn, { usedPercent: 81 })],
  ['datastore-filling critical', set(storeIn, { usedPercent: 91 })],
  ['datastore-filling warning', set(storeIn, { usedPercent: 60, growth: 50 })],
  [null, set(storeIn, { usedPercent: 80, growth: 0 })],
  ['pbs-job-failed warning', set((site) => pbs(site).verify[0], { 'last-run-state': 'verification failed' })],
  [null, set((site) => pbs(site).verify[0], { 'last-run-state': 'WARNINGS: 1' })],
  ['pbs-job-overdue warning', set((site) => pbs(site).verify[0], { 'next-run': NOW - 7 * HOUR })],
  [null, set((site) => pbs(site).verify[0], { 'next-run': NOW - 7 * HOUR, 'last-run-state': undefined })],
  ['no-verification warning', set((site) => pbs(site).verify[0], { 'max-depth': 0 })],
  ['no-gc warning', gc({ schedule: undefined })],
  ['no-gc warning', gc({ upid: null, 'last-run-state': undefined })],
  [null, gc(BEFORE_PBS_3_2)],
  [
    'pbs-job-overdue warning',
    gc({ ...BEFORE_PBS_3_2, upid: pbsUpid('a', NOW - 200 * DAY, 'garbage_collection', 'main') }),
  ],
  ['pbs-job-failed warning', offsite(({ sync }) => Object.assign(sync[0], { 'last-run-state': 'WARNINGS: 1' }))],
  ['pbs-job-overdue warning', tape(runningFor(8))],
  [null, tape(runningFor(6))],
  ['no-verification warning', verifyNewOnly()],
  [null, verifyNewOnly(pushTo)],
  ['datastore-read-only warning', set(storeIn, { maintenance: 'read-only' })],
  ['datastore-read-only warning', offsite(({ stores }) => Object.assign(stores[0], { maintenance: 'read-only' }))],
  ['snapshots-damaged warning', set((site) => storeIn(site).snapshots[0], { verification: 'failed' })],
  ['guest-locked warning', set((site) => guestIn(site, 100), { lock: 'snapshot' })],
  [
    null,
    (site) => {
      guestIn(site, 100).lock = 'backup'
      runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { interruption: () => 'hangs' })
    },
  ],
  ['backup-shrank warning', set((site) => newestSnapshot(site, 200), { sizeGib: 3 })],
  [null, set((site) => newestSnapshot(site, 200), { sizeGib: 5 })],
  [null, set((site) => newestSnapshot(site, 100), { sizeGib: 3 })],
  [
    'backup-account-can-delete warning',
    serve(/auth-id=.*path=\/datastore\/main$/, { '/datastore/main': { 'Datastore.Modify': true } }),
  ],
  [null, serve(/auth-id=.*path=\/datastore\/main$/, { '/datastore/main': { 'Datastore.Prune': true } })],
  ['backup-account-expiring warning', set((site) => pbs(site).users[0], { tokens: [] })],
  [
    'zfs-spare-in-use warning',
    serve(/pve1\/disks\/zfs\/rpool/, {
      state: 'ONLINE',
      errors: 'No known data errors',
      scan: 'scrub repaired 0B in 00:10:00 with 0 errors on Sun Jun 14 00:34:01 2026',
      children: [
        vdev('rpool', 'ONLINE', [vdev('sda', 'ONLINE')]),
        { name: 'spares', children: [vdev('sdz', 'INUSE')] },
      ],
    }),
  ],
  ['prune-not-applied warning', set((site) => pbs(site).prune[0], { keep: { daily: 2 } })],
  [null, set((site) => pbs(site).prune[0], { keep: { daily: 2 }, schedule: 'sun 06:30' })],
  ['no-retention warning', set(pbs, { prune: [prune('empty', { keep: {} })] })],
  [
    'overlapping-prune-jobs warning',
    (site) => void pbs(site).prune.push(prune('long', { ns: 'prod', keep: { daily: 7, yearly: 2 } })),
  ],
  [null, (site) => void pbs(site).prune.push(prune('short', { ns: 'prod', keep: { daily: 5 } }))],
  ['backup-account-can-delete warning', set(pbs, { grants: { 'pve@pbs!cluster': ['Datastore.Modify'] } })],
  ['backup-account-can-delete warning', set((site) => site.storages[2], { username: 'root@pam' })],
  ['backup-account-expiring warning', set(token, { expire: NOW + 29 * DAY })],
  ['backup-account-expiring warning', set((site) => pbs(site).users[0], { enable: false })],
  [null, set(token, { expire: NOW + 31 * DAY })],
  ['no-quorum critical', serve(/cluster\/status/, [{ type: 'cluster', name: 'test', quorate: 0 }])],
  ['storage-inactive critical', nodeStorage({ active: 0, total: 0 })],
  [null, nodeStorage({ active: 0, enabled: 0 })],
  ['storage-filling warning', nodeStorage({ used: 80 })],
  ['replication-failing warning', set((site) => site.nodes[0], { replication: [{ id: '100-0', fail_count: 2 }] })],
  [null, set((site) => site.nodes[0], { replication: [{ id: '100-0', fail_count: 2, disable: 1 }] })],
  [
    'ha-service-error warning',
    serve(/manager_status/, { manager_status: { service_status: { 'vm:100': { node: 'pve1', state: 'error' } } } }),
  ],
  [undefined, set(pbs, { updates: ['proxmox-backup-server'] })],
  ['disk-unhealthy critical', set((site) => pbs(site).disks[0], { failed: true })],
  ['disk-worn warning', set((site) => site.nodes[0].disks[0], { life: 9 })],
  [null, serve(/disks\/list/, [{ devpath: '/dev/sda', health: 'UNKNOWN', wearout: 'N/A' }])],
  ['zfs-pool-unhealthy critical', set((site) => pool(site).disks[0], { state: 'FAULTED' })],
  ['zfs-pool-filling warning', set((site) => pbs(site).zpools[0], { usedPercent: 80 })],
  ['zfs-pool-filling critical', set((site) => pbs(site).zpools[0], { usedPercent: 91 })],
  ['zfs-device-errors warning', set((site) => pool(site).disks[0], { cksum: 1.2 })],
  ['zfs-scrub-overdue warning', set(pool, { scrubbedAt: NOW - 36 * DAY })],
  [
    'zfs-scrub-overdue warning',
    serve(/pve1\/disks\/zfs\/rpool/, { state: 'ONLINE', errors: 'No known data errors', children: [] }),
  ],
]

test.each(CASES)('case %#: %s', async (expected, edit) => {
  const site = nightlySite()
  const { alarms, anomalies, report } = await auditSite(site, { faults: edit(site) })
  expect([alarms, anomalies]).toEqual([expected?.split(', ') ?? [], []])
  for (const language of ['en', 'fr']) {
    expect(
      JSON.parse(renderJson(report, language))
        .findings.map(({ message }) => message)
        .join(),
    ).not.toMatch(/[{}]|\bnone\b|NaN/)
  }
})

test('warnings of a garbage collection whose log cannot be read are a failed job, not a clean one', async () => {
  const site = nightlySite()
  storeIn(site).missingChunks = 2
  const { alarms } = await auditSite(site, { faults: [[/pbs-a.*\/log/, refuse(400)]] })
  expect(alarms).toEqual(['pbs-job-failed warning'])
})

test('a copy that was synced after the prune is not a finding', async () => {
  const alarmsWith = async (schedule) => {
    const site = nightlySite()
    const target = addOffsite(site)
    target.prune = [{ id: 'prune', store: 'vault', schedule, keep: { daily: 4 } }]
    site.storages.push(pbsStorage('offsite', target, 'copy'))
    return (await auditSite(site)).alarms
  }
  expect([await alarmsWith('01:00'), await alarmsWith('04:00')]).toEqual([[], ['prune-not-applied warning']])
})

test.each([
  ['rules: [{ match: { name: wbe }, rpo: 1d }]', 'web'],
  ['waivers: [{ match: { tag: scrach }, reason: Scratch }]', 'scratch'],
  ['intermittent: [pbs-b]', 'pbs-a'],
  ['restoreTests: [{ vmid: 2000, date: 2026-06-01 }]', '200'],
])('%s matches nothing', async (policy, nearest) => {
  const site = nightlySite()
  guestIn(site, 100).tags = 'scratch'
  const { findings } = (await auditSite(site, { policy })).report
  expect(findings.filter(({ code }) => code === 'policy-matches-nothing')).toMatchObject([{ details: { nearest } }])
})

test('each host has its ZFS version, and one without ZFS has no gap', async () => {
  const absent = (response) => response.writeHead(500, 'zfsutils-linux not installed').end()
  const { report, anomalies } = await auditSite(nightlySite(), { faults: [[/pve2\/disks\/zfs/, absent]] })
  expect([anomalies, report.hosts[0].zfsVersion, report.hosts[1].status]).toEqual([[], '2.3.4-pve1', 'ok'])
})

test('a waiver sets a finding aside, and a threshold moves it', async () => {
  const site = nightlySite()
  storeIn(site).usedPercent = 85
  const waived = await auditSite(site, {
    policy: 'waivers: [{ finding: datastore-filling, subject: pbs-a/main, reason: Disks ordered }]',
  })
  expect([waived.alarms, waived.report.waivedFindings[0].waiver]).toEqual([[], 'Disks ordered'])
  expect((await auditSite(site, { policy: 'thresholds: { datastoreWarningPercent: 86 }' })).alarms).toEqual([])
})

test('an orphan keeps its last known name, night after night', async () => {
  const site = nightlySite()
  const first = await auditSite(site)
  site.guests.shift()
  const { report } = await auditSite(site, { latest: await auditSite(site, { latest: first }) })
  expect(report.retention.find(({ vmid }) => vmid === 100)).toMatchObject({ name: 'web', inInventory: false })
})

test('no orphan is reported while some guests may be hidden', async () => {
  const site = nightlySite()
  storeIn(site).snapshots.push(snapshotOf(555, NOW - 90 * DAY))
  const orphans = async (options) =>
    (await auditSite(site, options)).report.findings.filter(({ code }) => code === 'orphan-backup')
  expect(await orphans()).toMatchObject([{ subject: 'pbs-a/main/prod/vm/555' }])
  expect(await orphans({ faults: [[/pve1\/access/, refuse(500)]] })).toEqual([])
})

describe('the expected count', () => {
  async function rowWith(edit, options) {
    const site = nightlySite()
    pbs(site).prune = []
    edit(site)
    return (await auditSite(site, options)).report.retention.find(({ vmid }) => vmid === 100)
  }
  const onJob = { 'prune-backups': { 'keep-last': '3' } }
  const onStorage = { 'prune-backups': 'keep-daily=9' }
  const conf = { faults: [[/vzdump\/defaults/, answer({ storage: 'pbs', 'prune-backups': 'keep-last=20' })]] }

  test("is the job's, else the storage's, else vzdump.conf's", async () => {
    const both = (site) => [Object.assign(site.jobs[0], onJob), Object.assign(site.storages[2], onStorage)]
    expect(await rowWith(both, conf)).toMatchObject({ expectedVersions: 3, expectedFrom: 'pve', delta: 2, unpruned: 2 })
    expect(
      await rowWith(
        set((site) => site.storages[2], onStorage),
        conf,
      ),
    ).toMatchObject({ expectedVersions: 9, unpruned: 0 })
    expect(await rowWith(() => {}, conf)).toMatchObject({ expectedVersions: 20 })
  })

  test('is unknown, not absent, when the prune jobs cannot be read', async () => {
    expect(await rowWith(() => {}, { faults: [[/admin\/prune/, refuse(500)]] })).toMatchObject({
      expectedVersions: null,
      expectedFrom: 'unknown',
    })
  })
})

test('a host that was not fully read is unknown, never ok; offline takes precedence', async () => {
  const site = nightlySite()
  site.nodes[1].online = false
  const { report } = await auditSite(site, { faults: [[/pve1\/disks\/list/, refuse(403)]] })
  expect(report.hosts.map(({ name, status }) => `${name} ${status}`)).toEqual([
    'pve1 unknown',
    'pve2 offline',
    'pbs-a ok',
  ])
})

test('an anomaly names its host, and one missing privilege is reported once', async () => {
  const { report, anomalies } = await auditSite(nightlySite(), {
    faults: [[/pve2\/(disks|status|apt|subscription)/, refuse(403)]],
  })
  expect([report.visibility.disks, report.unreadOn.disks, anomalies]).toEqual([
    'partial',
    ['pve2'],
    ['privilege-missing'],
  ])
})
