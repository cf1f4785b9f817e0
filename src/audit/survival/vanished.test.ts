import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import { pbsStorage } from '../../../fixtures/simulator/site.ts'
import { addOffsite, auditSite, LAST_NIGHT, NOW, nightlySite, refuse, storeIn } from '../../../test/sites.ts'
import { DAY, HOUR, MINUTE } from '../../proxmox/time.ts'

const keepOnly = (site, test, server = 0) => {
  storeIn(site, server).snapshots = storeIn(site, server).snapshots.filter(
    (snapshot) => snapshot.vmid !== 100 || test(snapshot),
  )
}
const lastNightOnly = (site, server) => keepOnly(site, ({ time }) => time >= LAST_NIGHT, server)
const lossesIn = ({ report }) =>
  report.findings
    .filter(({ code }) => code === 'backups-vanished')
    .map(({ subject, vmids, details }) => `${subject} ${vmids} ${details.count}`)

async function lossesAfter(edit, site = nightlySite(), options = {}) {
  const latest = await auditSite(site, { policy: options.policy })
  site.now += HOUR
  edit(site)
  return lossesIn(await auditSite(site, { ...options, latest }))
}

test("all but last night's snapshots are deleted", async () => {
  expect(await lossesAfter(lastNightOnly)).toEqual(['pbs-a/main/prod 100 4'])
})

test('one lost backup is reported if the retention is known, on a file storage too', async () => {
  expect(await lossesAfter((site) => storeIn(site).snapshots.shift())).toEqual(['pbs-a/main/prod 100 1'])
  const onNas = nightlySite({ job: { storage: 'nas', 'prune-backups': { 'keep-last': '9' } } })
  expect(await lossesAfter((site) => site.archives.shift(), onNas)).toEqual(['nas 100 1'])
})

test("a storage's retention explains no loss if the job has its own", async () => {
  const site = nightlySite({ job: { 'prune-backups': { 'keep-daily': '30' } } })
  site.storages[2]['prune-backups'] = 'keep-last=1'
  expect(await lossesAfter(lastNightOnly, site)).toEqual(['pbs-a/main/prod 100 4'])
})

test.each([
  ['the two oldest', ({ time }) => time > NOW - 3 * DAY, []],
  ['over half', ({ time }) => time > NOW - 2 * DAY, ['pbs-a/main/prod 100 3']],
  ['the newest', ({ time }) => time < LAST_NIGHT, ['pbs-a/main/prod 100 1']],
])('with no known retention, %s', async (_what, test, expected) => {
  const site = nightlySite()
  site.servers[0].prune = []
  expect(await lossesAfter(() => keepOnly(site, test), site)).toEqual(expected)
})

test.each([
  ['the guest is gone', (site) => site.guests.shift()],
  ['its VMID was given to another', (site) => recordEvent(site, 'pve1', 'qmcreate', 100, NOW + MINUTE)],
  ['the datastore is removable', (site) => Object.assign(storeIn(site), { removable: true })],
  ['the policy says that it comes and goes', () => {}, { policy: 'intermittent: [pbs]' }],
  ['the listing may be filtered', () => {}, { faults: [[/pbs-a\/access\/permissions$/, refuse(500)]] }],
  ['the retention was shortened', (site) => Object.assign(site.servers[0].prune[0], { keep: { last: 1 } })],
])('nothing is reported when %s', async (_what, edit, options) => {
  const both = (site) => [lastNightOnly(site), edit(site)]
  expect(await lossesAfter(both, nightlySite(), options)).toEqual([])
})

test("the previous night's retention still explains a loss", async () => {
  const site = nightlySite()
  site.servers[0].prune[0].keep = { last: 1 }
  const lengthened = () => [lastNightOnly(site), Object.assign(site.servers[0].prune[0], { keep: { daily: 30 } })]
  expect(await lossesAfter(lengthened, site)).toEqual([])
})

test.each([
  [true, []],
  [false, ['pbs-b/vault/copy 100 4']],
])("with remove-vanished %s, a copy that follows its source's prune", async (removeVanished, expected) => {
  const site = nightlySite()
  const offsite = addOffsite(site)
  offsite.sync[0]['remove-vanished'] = removeVanished
  offsite.prune = [{ id: 'long', store: 'vault', schedule: '08:00', keep: { daily: 30 } }]
  site.servers[0].prune[0].keep = { last: 1 }
  expect(await lossesAfter(() => [lastNightOnly(site), lastNightOnly(site, 1)], site)).toEqual(expected)
})

test.each([
  ['is switched off since', (offsite) => Object.assign(offsite.sync[0], { 'remove-vanished': false })],
  ['cannot be traced tonight', () => {}, { faults: [[/config\/remote/, refuse(500)]] }],
])('a mirror that %s still explains', async (_what, edit, options) => {
  const site = nightlySite()
  const offsite = addOffsite(site)
  offsite.sync[0]['remove-vanished'] = true
  offsite.prune = [{ id: 'long', store: 'vault', schedule: '08:00', keep: { daily: 30 } }]
  site.storages.push(pbsStorage('offsite', offsite, 'copy'))
  site.servers[0].prune[0].keep = { last: 1 }
  expect(await lossesAfter(() => [lastNightOnly(site), lastNightOnly(site, 1), edit(offsite)], site, options)).toEqual(
    [],
  )
})

test("a retention explains a loss even if the server's time zone is unknown", async () => {
  const shortened = (site) => [lastNightOnly(site), Object.assign(site.servers[0].prune[0], { keep: { daily: 1 } })]
  expect(await lossesAfter(shortened, nightlySite(), { faults: [[/localhost\/time/, refuse(500)]] })).toEqual([])
})

test("two storages on one share follow each other's prunes", async () => {
  const site = nightlySite({ job: { storage: 'nas', 'prune-backups': { 'keep-last': '1' } } })
  Object.assign(site.storages[3], { server: 'nas.example.org', export: '/backups' })
  site.storages.push({ ...site.storages[3], storage: 'nas2' })
  site.archives.push(...site.archives.map((archive) => ({ ...archive, storage: 'nas2' })))
  const pruned = () => Object.assign(site, { archives: site.archives.filter(({ time }) => time >= LAST_NIGHT) })
  expect(await lossesAfter(pruned, site)).toEqual([])
})

test('a copy that loses what its source still holds, even under remove-vanished', async () => {
  const site = nightlySite()
  addOffsite(site).sync[0]['remove-vanished'] = true
  expect(await lossesAfter(() => lastNightOnly(site, 1), site)).toEqual(['pbs-b/vault/copy 100 4'])
})

test('a loss survives a night without a listing, is reported for a week, and ends if the backups return', async () => {
  const site = nightlySite()
  const whole = storeIn(site).snapshots
  const night = async (days, latest, faults) => auditSite({ ...site, now: NOW + days * DAY }, { latest, faults })
  const first = await night(0)
  lastNightOnly(site)
  const blind = await night(1, first, [[/snapshots|groups/, refuse(500)]])
  const noticed = await night(2, blind)
  const loss = ['pbs-a/main/prod 100 4']
  expect([blind, noticed, await night(9, noticed), await night(10, await night(9, noticed))].map(lossesIn)).toEqual([
    [],
    loss,
    loss,
    [],
  ])
  storeIn(site).snapshots = whole
  expect(lossesIn(await night(3, noticed))).toEqual([])
})

describe('a backup that is deleted by hand', () => {
  async function morningAfter(edit, site = nightlySite()) {
    const latest = await auditSite(site)
    site.now += HOUR
    edit(site)
    return auditSite(site, { latest })
  }
  const lossIn = ({ report }) => report.findings.find(({ code }) => code === 'backups-vanished')

  test('is only listed as a change when it was a manual backup', async () => {
    const site = nightlySite()
    runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { manual: true })
    const { alarms, report } = await morningAfter(() => storeIn(site).snapshots.pop(), site)
    expect(alarms).toEqual([])
    expect(report.changes).toMatchObject([{ kind: 'manual-backup-deleted', vmid: 100, count: 1 }])
  })

  test('is a warning when it is an old one, and names the user whose task removed it', async () => {
    const audited = await morningAfter((site) => {
      storeIn(site).snapshots.shift()
      site.servers[0].tasks = [{ type: 'prune', id: 'main:prod:vm/100', start: NOW + MINUTE, user: 'ops@pbs' }]
    })
    expect(lossIn(audited)).toMatchObject({ severity: 'warning', details: { user: 'ops@pbs' } })
  })

  test('is critical when most are gone, and only a waiver for that day covers it', async () => {
    const site = nightlySite()
    const latest = await morningAfter(lastNightOnly, site)
    expect(lossIn(latest).severity).toBe('critical')
    site.now += HOUR
    const alarmsWith = async (more) => {
      const policy = `waivers: [{ finding: backups-vanished, subject: pbs-a/main/prod, reason: Tidied up${more} }]`
      return (await auditSite(site, { latest, policy })).alarms
    }
    expect(await alarmsWith(', noticed: 2026-06-17')).toEqual([])
    expect(await alarmsWith(', noticed: 2026-06-01')).toContain('backups-vanished critical')
    expect(await alarmsWith('')).toContain('backups-vanished critical')
  })
})
