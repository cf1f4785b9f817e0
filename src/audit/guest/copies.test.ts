import { expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { pbsStorage } from '../../../fixtures/simulator/site.ts'
import {
  addOffsite,
  answer,
  auditSite,
  LAST_NIGHT,
  NOW,
  nightlySite,
  refuse,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

const policy = 'defaults: { minCopies: 2 }'

test('a sync target counts only with a backup time in common', async () => {
  const site = nightlySite()
  for (const copy of addOffsite(site).stores[0].snapshots) if (copy.vmid === 101) copy.time++
  const { verdict, guest } = await auditSite(site, { policy })
  expect([verdict(100), verdict(101)]).toEqual(['protected', 'at-risk: too-few-copies'])
  expect(guest(100).copyLocations.map(({ location, basis }) => `${location} ${basis}`)).toEqual([
    'pbs-a/main snapshot',
    'pbs-b/vault sync',
  ])
})

test('a push maps namespaces too, within its depth', async () => {
  const site = nightlySite()
  const offsite = addOffsite(site)
  for (const copy of offsite.stores[0].snapshots) copy.namespace = 'from-a/prod'
  offsite.sync = []
  const push = {
    id: 'push',
    store: 'main',
    remote: 'pbs-b',
    'remote-store': 'vault',
    'remote-ns': 'from-a',
    'sync-direction': 'push',
    schedule: '03:00',
  }
  site.servers[0].sync = [push]
  expect(await verdictOf(site, { policy })).toBe('protected')
  push['max-depth'] = 0
  expect(await verdictOf(site, { policy })).toBe('at-risk: too-few-copies')
})

test('two namespaces of one datastore are one copy', async () => {
  const site = nightlySite()
  site.storages.push(pbsStorage('second', site.servers[0], 'second'))
  runJob(site, { all: 1, storage: 'second' }, NOW - HOUR)
  expect(await verdictOf(site, { policy })).toBe('at-risk: too-few-copies')
})

test('an unreachable second server affects only the guests that need it', async () => {
  const site = nightlySite()
  addOffsite(site)
  const { verdict } = await auditSite(site, {
    policy: 'rules: [{ match: { vmid: 101 }, minCopies: 2 }]',
    faults: [[/^pbs-b/, refuse(500)]],
  })
  expect([verdict(100), verdict(101)]).toEqual(['protected', UNKNOWN])
})

function withStaleCopy() {
  const site = nightlySite()
  const vault = addOffsite(site).stores[0]
  vault.snapshots = vault.snapshots.filter(({ vmid, time }) => vmid !== 100 || time < NOW - 3 * DAY)
  return site
}

test('a copy that its sync job has left behind is not current', async () => {
  const { verdict, guest, alarms } = await auditSite(withStaleCopy(), { policy: 'defaults: { minCopies: 2, rpo: 2d }' })
  expect([verdict(100), verdict(101), alarms]).toEqual(['at-risk: too-few-copies', 'protected', ['copy-stale warning']])
  expect(guest(100)).toMatchObject({ copies: 2, currentCopies: 1 })
})

test('a copy older than the RPO is current while its weekly sync was due to copy nothing newer', async () => {
  const site = withStaleCopy()
  site.servers[1].sync[0].schedule = 'sun 03:00'
  const { verdict, alarms } = await auditSite(site, { policy: 'defaults: { minCopies: 2, rpo: 2d }' })
  expect([verdict(100), alarms]).toEqual(['protected', []])
})

test('every current copy must be encrypted', async () => {
  const site = nightlySite({ until: 0 })
  site.storages[2]['encryption-key'] = '1'
  runJob(site, site.jobs[0], LAST_NIGHT)
  const policy = 'defaults: { requireEncrypted: true }'
  expect(await verdictOf(site, { policy })).toBe('protected')
  runJob(site, { vmid: '100', storage: 'nas' }, LAST_NIGHT - HOUR)
  expect(await verdictOf(site, { policy })).toBe('at-risk: not-encrypted')
})

test("a copy's inherited verification is not its own", async () => {
  const site = nightlySite()
  addOffsite(site)
  const { guest } = await auditSite(site)
  expect(guest(100).copyLocations.map(({ verified }) => verified)).toEqual([true, false])
})

test('a pull from an address that we do not know leaves the count incomplete', async () => {
  const site = nightlySite()
  addOffsite(site)
  const faults = [[/pbs-b\/config\/remote/, answer([{ name: 'pbs-a', host: '192.0.2.7' }])]]
  const { guest, verdict } = await auditSite(site, { policy, faults })
  expect([verdict(100), guest(100).copiesComplete]).toEqual([UNKNOWN, false])
})

test('an old copy is unknown, not stale, where its group filter cannot be read', async () => {
  const site = withStaleCopy()
  Object.assign(site.servers[1].sync[0], { schedule: 'sun 03:00', 'group-filter': ['regex:\\Avm/[[:digit:]]+\\z'] })
  const options = { policy: 'defaults: { minCopies: 2, rpo: 2d }' }
  expect(await verdictOf(site, options)).toBe('protected')
  site.servers[1].sync[0]['group-filter'] = ['regex:\\<vm']
  expect(await verdictOf(site, options)).toBe(UNKNOWN)
})

test('a datastore that NoAccess hides is unread, not absent', async () => {
  const site = nightlySite()
  addOffsite(site).barred = ['/datastore/vault']
  const { verdict, report, anomalies } = await auditSite(site, { policy })
  expect([verdict(100), report.complete]).toEqual([UNKNOWN, false])
  expect(anomalies).toContain('privilege-missing')
})

test("a tenant's token gives a complete report, and leaves unknown only what needs more", async () => {
  const faults = [
    [/pbs-a\/access\/permissions$/, answer({ '/datastore/main/prod': { 'Datastore.Audit': true } })],
    [/pbs-a\/access\/permissions\?path/, answer({})],
    [/pbs-a\/(nodes|tape|access\/(users|permissions\?))/, refuse(403)],
    [/pbs-a\/(admin\/(prune|verify|sync)|config\/|access\/acl)/, answer([])],
  ]
  const { verdict, report, alarms } = await auditSite(nightlySite(), { faults })
  expect(report.anomalies).toMatchObject([{ code: 'tenant-token', severity: 'info' }])
  expect([verdict(100), report.complete, alarms]).toEqual(['protected', true, []])
  expect(await verdictOf(nightlySite(), { faults, policy })).toBe(UNKNOWN)
})

test.each([
  ['may be written again', [{ expired: true }], 2],
  ['has lost its first tape to another set', [{ set: 'week', number: 1 }], 1],
])('a media set that %s', async (_what, tapes, copies) => {
  const site = nightlySite()
  site.servers[0].tapes = tapes.map((tape) => ({ label: 'T1', snapshots: storeIn(site).snapshots, ...tape }))
  expect((await auditSite(site)).guest(100).copies).toBe(copies)
})

test('the count of copies is incomplete when there are more media sets than are read', async () => {
  const site = nightlySite()
  const withSets = (length) => {
    site.servers[0].tapes = Array.from({ length }, (_, i) => ({ label: `T${i}`, snapshots: [] }))
    return auditSite(site)
  }
  expect((await withSets(40)).guest(100).copiesComplete).toBe(true)
  expect((await withSets(41)).guest(100).copiesComplete).toBe(false)
})
