import { describe, expect, test } from 'vitest'
import { pbsStorage } from '../../../fixtures/simulator/site.ts'
import {
  addJob,
  addOffsite,
  auditSite,
  forget,
  guestIn,
  LAST_NIGHT,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  snapshotOf,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

const PRUNES = { 'pve@pbs!cluster': ['Datastore.Backup', 'Datastore.Prune'] }
const onTape = (site, more, days = 0) => {
  const snapshots = storeIn(site).snapshots.filter(({ time }) => time < NOW - days * DAY)
  site.servers[0].tapes = [
    ...(site.servers[0].tapes ?? []),
    { label: `T${site.servers[0].tapes?.length ?? 0}`, snapshots, ...more },
  ]
}
const alsoTo = (site, storage) => addJob(site, { id: storage, schedule: '22:00', storage })
const mayPrune = (site) => Object.assign(site.servers[0], { grants: PRUNES })

/** A letter for each of the five answers: Y, n or ?. */
async function survivalOf(edit, options) {
  const site = nightlySite()
  edit(site)
  const { guest } = await auditSite(site, options)
  return Object.values(guest(100).survival)
    .map((answer) => (answer === null ? '?' : answer ? 'Y' : 'n'))
    .join('')
}

test.each([
  ['one server', () => {}, 'nn?YY'],
  ['one server, with another place declared off site', () => {}, 'nnnYY', { policy: 'offSite: [nas]' }],
  ['a second server off site', (site) => [addOffsite(site), mayPrune(site)], 'YYYYY', { policy: 'offSite: [pbs-b]' }],
  [
    'a NAS off site, which PVE can delete from',
    (site) => [alsoTo(site, 'nas'), mayPrune(site)],
    'YYYnY',
    { policy: 'offSite: [nas]' },
  ],
  [
    'a sync that copies deletions',
    (site) => [Object.assign(addOffsite(site).sync[0], { 'remove-vanished': true }), mayPrune(site)],
    'YY?nY',
  ],
  [
    'the same from a source that PVE cannot delete from',
    (site) => Object.assign(addOffsite(site).sync[0], { 'remove-vanished': true }),
    'YY?YY',
  ],
  ['a PBS that is one of the guests', (site) => Object.assign(guestIn(site, 101), { name: 'PBS-A' }), 'nn?nY'],
  [
    "another storage's account that may delete everything",
    (site) => site.storages.push(pbsStorage('old', site.servers[0], 'old', { username: 'root@pam' })),
    'nn?nY',
  ],
  ['privileges that cannot be read', () => {}, 'nn??Y', { faults: [[/auth-id/, refuse(500)]] }],
  [
    'an older snapshot that failed',
    (site) => Object.assign(storeIn(site).snapshots[0], { verification: 'failed' }),
    'nn?Yn',
  ],
  ['a tape in a vault', (site) => [onTape(site, { location: 'vault-bank' }), mayPrune(site)], 'YYYYY'],
  ['a tape in the changer', (site) => [onTape(site, { location: 'online-lib' }), mayPrune(site)], 'YY?YY'],
  [
    'the same, which PVE may overwrite',
    (site) => [
      onTape(site, { location: 'online-lib' }),
      Object.assign(site.servers[0], { grants: { 'pve@pbs!cluster': ['Datastore.Modify', 'Tape.Write'] } }),
    ],
    'YY?nY',
  ],
  ['a hidden guest, which may be the PBS', (site) => Object.assign(site, { barred: ['/vms/101'] }), 'nn??Y'],
  ['a tape on the shelf', (site) => [onTape(site), mayPrune(site)], 'YY?YY'],
  ['tapes that cannot be listed', () => {}, '???YY', { faults: [[/tape\/media/, refuse(500)]] }],
  ['no backup', (site) => forget(site, 100), 'nn?nn'],
  [
    'a folder that no log shows a success in',
    (site) => [forget(site, 100), Object.assign(site.jobs[0], { storage: undefined, dumpdir: '/dump' })],
    '?????',
  ],
  ['a listing that fails', () => {}, '?????', { faults: [[/snapshots|groups/, refuse(500)]] }],
])('%s', async (_what, edit, expected, options) => expect(await survivalOf(edit, options)).toBe(expected))

test('two datastores of one server are one system, unless one is removable', async () => {
  const second = (more) => (site) => {
    site.servers[0].stores.push({ ...storeIn(site), name: 'second', snapshots: [], ...more })
    site.storages.push(pbsStorage('second', site.servers[0], '', { datastore: 'second' }))
    alsoTo(site, 'second')
  }
  expect([await survivalOf(second()), await survivalOf(second({ removable: true }))]).toEqual(['Yn?YY', 'YY?YY'])
})

test('a copy is not out of reach while the source of its mirror is unknown', async () => {
  const mirrored = (site) => {
    const offsite = addOffsite(site)
    offsite.sync[0]['remove-vanished'] = true
    site.storages.push(pbsStorage('offsite', offsite, 'copy', { username: 'root@pam!pve' }))
    for (const copy of offsite.stores[0].snapshots) copy.owner = 'root@pam!pve'
    mayPrune(site)
  }
  expect([
    await survivalOf(mirrored),
    await survivalOf(mirrored, { faults: [[/config\/remote/, refuse(500)]] }),
  ]).toEqual(['YY?nY', 'YY??Y'])
})

test('the site counts its guests by criterion and by cause, waivers aside', async () => {
  const site = nightlySite()
  forget(site, 100)
  forget(site, 101)
  const { report } = await auditSite(site, { policy: 'waivers: [{ match: { vmid: 101 }, reason: Scratch }]' })
  expect(report.survival.criteria[0]).toEqual({
    ...{ key: 'threeCopies', met: 0, notMet: 2, unknown: 0 },
    shortfalls: [
      { cause: 'no-copy', vmids: [100] },
      { cause: 'one-copy', vmids: [200] },
    ],
  })
})

test('a sync that would copy deletions is a finding only where PVE can delete', async () => {
  const site = nightlySite()
  addOffsite(site).sync[0]['remove-vanished'] = true
  expect((await auditSite(site)).alarms).toEqual([])
  mayPrune(site)
  expect((await auditSite(site)).alarms).toEqual(['backup-account-can-delete warning', 'deletions-propagate warning'])
})

describe('a tape set', () => {
  const policy = 'defaults: { minCopies: 2, rpo: 2d }'

  test.each([
    [{}, 2],
    [{ status: 'damaged' }, 1],
    [{ status: 'retired' }, 1],
    [{ expired: true }, 2],
    [{ number: 2 }, 1],
  ])('with a second tape that is %j makes %i copies', async (state, copies) => {
    const site = nightlySite()
    onTape(site, { set: 'june' })
    onTape(site, { set: 'june', snapshots: [], ...state })
    expect((await auditSite(site)).guest(100).copies).toBe(copies)
  })

  test("counts only for the guest's own backups, listed or since pruned", async () => {
    const site = nightlySite()
    const snapshots = [
      snapshotOf(100, LAST_NIGHT + HOUR),
      snapshotOf(101, NOW - 40 * DAY),
      { ...newestSnapshot(site, 200), namespace: 'other' },
    ]
    onTape(site, { snapshots })
    const { guest } = await auditSite(site)
    expect([100, 101, 200].map((vmid) => guest(vmid).copies)).toEqual([1, 2, 1])
  })

  test.each([
    [40, true],
    [41, false],
  ])(
    'with %i sets, the count of copies is complete: %s; too few current copies are reported either way',
    async (sets, isWhole) => {
      const site = nightlySite()
      for (let set = 0; set < sets; set++) onTape(site, { snapshots: [] })
      const { guest, verdict, report } = await auditSite(site, { policy })
      expect([guest(100).copiesComplete, verdict(100), report.complete]).toEqual([
        isWhole,
        'at-risk: too-few-copies',
        true,
      ])
    },
  )

  test('is current while its job was due to write nothing newer, and stale after that', async () => {
    const site = nightlySite()
    onTape(site, {}, 3)
    site.servers[0].tape = [{ id: 'lto', store: 'main', schedule: 'sun 09:00' }]
    expect(await verdictOf(site, { policy })).toBe('protected')
    site.servers[0].tape[0].schedule = 'tue 09:00'
    const { verdict, alarms } = await auditSite(site, { policy })
    expect([verdict(100), alarms]).toEqual(['at-risk: too-few-copies', ['copy-stale warning']])
  })

  test('does not count for a backup that was found corrupt, even once it is deleted', async () => {
    const site = nightlySite()
    const damaged = Object.assign(storeIn(site).snapshots[0], { verification: 'failed' })
    onTape(site, { snapshots: [damaged] })
    const latest = await auditSite(site)
    storeIn(site).snapshots.shift()
    expect([latest.guest(100).copies, (await auditSite(site, { latest })).guest(100).copies]).toEqual([1, 1])
  })

  test('is no restore point', async () => {
    const site = nightlySite()
    onTape(site)
    forget(site, 100)
    expect((await auditSite(site)).guest(100)).toMatchObject({ verdict: 'unprotected', copies: 1 })
  })

  test('that cannot be read leaves the count unknown, and the report complete', async () => {
    const site = nightlySite()
    onTape(site)
    const { verdict, report } = await auditSite(site, { policy, faults: [[/media\/content/, refuse(400)]] })
    expect([verdict(100), report.complete]).toEqual([UNKNOWN, true])
  })
})
