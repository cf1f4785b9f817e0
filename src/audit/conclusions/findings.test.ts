import { describe, expect, test } from 'vitest'
import { answer, auditSite, guestIn, NOW, nightlySite, refuse, storeIn } from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'
import { renderJson } from '../../render/json.ts'

const old = (vmid, days, more) => ({
  namespace: 'prod',
  type: 'qemu',
  vmid,
  sizeGib: 1,
  time: NOW - days * DAY,
  ...more,
})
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

/** Each edit, made to a sound site, may also give faults for its servers. */
const CASES = [
  ['corrupt-chunks critical, snapshots-damaged warning', set(storeIn, { missingChunks: 2 })],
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
  [null, gc({ store: undefined, schedule: undefined, 'last-run-state': undefined })],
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
  ['updates-pending warning', set(pbs, { updates: ['proxmox-backup-server'] })],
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

test('a waiver sets a finding aside, and a threshold moves it', async () => {
  const site = nightlySite()
  storeIn(site).usedPercent = 85
  const waived = await auditSite(site, {
    policy: 'waivers: [{ finding: datastore-filling, subject: pbs-a/main, reason: Disks ordered }]',
  })
  expect([waived.alarms, waived.report.waivedFindings[0].waiver]).toEqual([[], 'Disks ordered'])
  expect((await auditSite(site, { policy: 'thresholds: { datastoreWarningPercent: 86 }' })).alarms).toEqual([])
})

test('orphans are never claimed while the inventory may be filtered', async () => {
  const site = nightlySite()
  storeIn(site).snapshots.push(old(555, 90))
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

test('a host with a gap is unknown, never ok; offline beats all', async () => {
  const site = nightlySite()
  site.nodes[1].online = false
  const { report } = await auditSite(site, { faults: [[/pve1\/disks\/list/, refuse(403)]] })
  expect(report.hosts.map(({ name, status }) => `${name} ${status}`)).toEqual([
    'pve1 unknown',
    'pve2 offline',
    'pbs-a ok',
  ])
})

test('a gap names its host, and one missing privilege is not a line for each call', async () => {
  const { report, anomalies } = await auditSite(nightlySite(), {
    faults: [[/pve2\/(disks|status|apt|subscription)/, refuse(403)]],
  })
  expect([report.visibility.disks, report.unreadOn.disks, anomalies]).toEqual([
    'partial',
    ['pve2'],
    ['privilege-missing'],
  ])
})

test('guests with one cause are one action, and danger comes first', async () => {
  const site = nightlySite({ until: NOW - DAY })
  guestIn(site, 101).config.scsi0 = 'local:disk,backup=0'
  site.nodes[0].updates = ['pve-manager']
  const { actions } = (await auditSite(site)).report
  expect(actions.map(({ code, vmids, subjects }) => `${code} ${vmids} ${subjects}`)).toEqual([
    'no-data-disk 101 ',
    'overdue 100,200 pbs',
    'updates-pending  pve1',
  ])
})

test('a control is met only on proof', async () => {
  const status = async (site, options) =>
    (await auditSite(site, options)).report.controls.find(({ id }) => id === 'cis-11.2').status
  expect(await status(nightlySite())).toBe('met')
  expect(await status(nightlySite({ until: NOW - DAY }))).toBe('not-met')
  expect(await status(nightlySite(), { faults: [[/snapshots/, refuse(500)]] })).toBe('manual')
})
