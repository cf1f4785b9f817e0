import { describe, expect, test } from 'vitest'
import { runJob } from '../../../../fixtures/simulator/backups.ts'
import {
  addJob,
  answer,
  auditSite,
  forget,
  MISSED,
  NOW,
  nightlySite,
  refuse,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../../test/sites.ts'
import { HOUR } from '../../../proxmox/time.ts'

const onNas = { job: { storage: 'nas' } }
const drop = (response) => response.destroy()

describe('a file storage', () => {
  test('is listed once if it is shared, and only the listing counts', async () => {
    const [site, calls] = [nightlySite(onNas), []]
    site.archives = site.archives.filter(({ vmid }) => vmid !== 101)
    const { verdict, guest } = await auditSite(site, { calls })
    expect([verdict(100), guest(100).restorePointBasis]).toEqual(['protected', 'archive'])
    expect(verdict(101)).toBe('unprotected: no-restore-point')
    expect(calls.filter((call) => call.includes('/nas/prunebackups'))).toHaveLength(1)
  })

  test('that does not answer affects only the guests that write to it, and the logs do not replace it', async () => {
    const site = nightlySite({ job: { exclude: '101' } })
    addJob(site, { id: 'nas', all: 0, vmid: '101', schedule: '22:00', storage: 'nas' })
    const { verdict, report } = await auditSite(site, { faults: [[/nas\/prunebackups/, refuse(500)]] })
    expect([verdict(100), verdict(101), report.complete]).toEqual(['protected', UNKNOWN, false])
  })

  test('of a third party that refuses the preview is judged by the log', async () => {
    const site = nightlySite(onNas)
    site.storages[3].type = 'borg'
    const { guest, report } = await auditSite(site, { faults: [[/nas\/prunebackups/, refuse(500)]] })
    expect([guest(100).verdict, guest(100).restorePointBasis, report.complete]).toEqual(['protected', 'task-log', true])
  })

  test("on the guest's own node is a finding", async () => {
    const { verdict, alarms } = await auditSite(nightlySite({ job: { storage: 'local' } }))
    expect([verdict(100), new Set(alarms)]).toEqual(['protected', new Set(['backup-beside-guest warning'])])
  })
})

describe('a target that is away by design', () => {
  async function expectAway(site, options) {
    const { guest, report, anomalies, alarms } = await auditSite(site, options)
    expect(guest(100)).toMatchObject({ verdict: 'protected', restorePointBasis: 'task-log' })
    expect([report.complete, new Set(anomalies), alarms]).toEqual([true, new Set(['target-away']), []])
  }

  test('an unmounted removable datastore', () => {
    const site = nightlySite()
    Object.assign(storeIn(site), { removable: true, unmounted: true })
    return expectAway({ ...site, inactive: ['pbs'] })
  })

  test('a PBS that the policy declares intermittent', async () => {
    const site = { ...nightlySite(), inactive: ['pbs'] }
    const faults = [[/^pbs-a/, drop]]
    expect(await verdictOf(site, { faults })).toBe(UNKNOWN)
    await expectAway(site, { faults, policy: 'intermittent: [pbs-a]' })
  })

  test('a disk that the policy declares intermittent', () =>
    expectAway({ ...nightlySite(onNas), inactive: ['nas'] }, { policy: 'intermittent: [nas]' }))

  test('a storage that a hook enables for each run', async () => {
    const switched = (options) => {
      const site = nightlySite({ job: { storage: 'nas', script: '/usr/local/bin/wake' }, ...options })
      site.storages[3].disable = 1
      return site
    }
    await expectAway(switched())
    expect(await verdictOf(switched(MISSED))).toMatch(/^at-risk: not-planned/)
  })

  test('must still receive its scheduled backups', async () => {
    const site = { ...nightlySite({ ...onNas, ...MISSED }), inactive: ['nas'] }
    expect(await verdictOf(site, { policy: 'intermittent: [nas]' })).toBe('at-risk: overdue')
  })

  test('is not one that refuses our token', async () => {
    const options = { faults: [[/^pbs-a/, refuse(401)]], policy: 'intermittent: [pbs-a]' }
    expect(await verdictOf(nightlySite(), options)).toBe(UNKNOWN)
  })
})

describe('a PBS under another name', () => {
  function renamed(fingerprint) {
    const site = nightlySite()
    Object.assign(site.storages[2], { server: '192.0.2.20', fingerprint })
    forget(site, 101)
    return site
  }

  test('is known by the fingerprint that it reports, behind a proxy too', async () => {
    const fingerprint = Array(32).fill('5a').join(':')
    const faults = [[/pbs-a\/nodes\/localhost\/(status|certificates)/, answer({ info: { fingerprint } })]]
    expect(await verdictOf(renamed(fingerprint), { faults }, 101)).toBe('unprotected: no-restore-point')
  })

  test('is not treated as an unconfigured PBS, and the anomaly gives the setting', async () => {
    const { verdict, report } = await auditSite(renamed())
    const { code, details } = report.anomalies[0]
    expect([verdict(101), code]).toEqual([UNKNOWN, 'pbs-not-matched'])
    const env = { PBS_HOSTNAMES: details.setting.replace('PBS_HOSTNAMES=', '') }
    expect(await verdictOf(renamed(), { env }, 101)).toBe('unprotected: no-restore-point')
  })
})

test('a newer snapshot on a PBS that cannot be read may be corrupt', async () => {
  const site = nightlySite(onNas)
  runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { manual: true })
  const { verdict } = await auditSite(site, { faults: [[/snapshots|groups/, refuse(500)]] })
  expect([verdict(100), verdict(101)]).toEqual([UNKNOWN, 'protected'])
})
