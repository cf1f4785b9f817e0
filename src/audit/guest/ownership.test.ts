import { describe, expect, test } from 'vitest'
import { recordEvent, recordRestore } from '../../../fixtures/simulator/guest-events.ts'
import {
  addOffsite,
  auditSite,
  failing,
  guestIn,
  LAST_NIGHT,
  MISSED,
  NOW,
  nightlySite,
  snapshotOf,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { HOUR } from '../../proxmox/time.ts'

const NONE = 'unprotected: no-restore-point'
const backupOf = (vmid) => ({ storage: 'pbs', type: 'qemu', vmid, time: LAST_NIGHT + 2 })

function remade(site = nightlySite()) {
  recordEvent(site, 'pve1', 'qmdestroy', 100, NOW - 3 * HOUR)
  return site
}

describe('a VMID that was used before', () => {
  test('leaves the earlier guest its backups and runs', async () => {
    const site = remade()
    recordEvent(site, 'pve2', 'qmcreate', 100, NOW - HOUR)
    expect((await auditSite(site)).guest(100)).toMatchObject({
      reasons: ['no-restore-point'],
      earlierGuestBackups: 5,
      lastBackup: null,
    })
  })

  test('is recognised from a destroy task alone, since a clone task has the VMID of its source', async () => {
    const site = remade()
    recordEvent(site, 'pve1', 'qmclone', 101, NOW - HOUR)
    const { verdict } = await auditSite(site)
    expect([verdict(100), verdict(101)]).toEqual([NONE, 'protected'])
  })

  test('or by the date in its configuration', async () => {
    const site = nightlySite()
    guestIn(site, 100).config.meta = `creation-qemu=9.2.0,ctime=${NOW - HOUR}`
    expect(await verdictOf(site)).toBe(NONE)
  })

  test('not by a destroy task that failed', async () => {
    const site = nightlySite()
    recordEvent(site, 'pve1', 'qmdestroy', 100, NOW - HOUR).status = 'VM 100 is running - destroy failed'
    expect(await verdictOf(site)).toBe('protected')
  })

  test.each([
    ['its own backup is the same guest', 100, 'protected'],
    ["another's backup is a new guest", 101, NONE],
  ])('a restore from %s', async (_what, from, expected) => {
    const site = remade()
    recordRestore(site, 'pve1', 100, NOW - HOUR, backupOf(from))
    expect(await verdictOf(site)).toBe(expected)
  })

  test('a restore whose log is lost may be either', async () => {
    const site = remade()
    recordRestore(site, 'pve1', 100, NOW - HOUR, backupOf(100)).log = null
    expect(await verdictOf(site)).toBe(UNKNOWN)
  })

  test('a guest that comes back from another cluster is the same', async () => {
    const site = remade()
    recordEvent(site, 'pve1', 'qmtunnel', 100, NOW - HOUR)
    expect(await verdictOf(site)).toBe('protected')
  })

  test.each([
    ['rotated away', (site) => site.nodes[1].tasks.pop()],
    ['gone with its node', (site) => site.nodes.pop()],
  ])('is remembered when the task has %s', async (_how, lose) => {
    const site = nightlySite()
    site.guests.pop()
    recordEvent(site, 'pve2', 'qmdestroy', 100, NOW - 3 * HOUR)
    const latest = await auditSite({ ...site, now: NOW - HOUR })
    lose(site)
    expect([await verdictOf(site), await verdictOf(site, { latest })]).toEqual(['protected', NONE])
  })
})

describe('a snapshot that no log names', () => {
  test("is another cluster's where a log should name it", async () => {
    const site = nightlySite(MISSED)
    storeIn(site).snapshots.push(snapshotOf(100, LAST_NIGHT + HOUR))
    const { verdict, alarms, guest } = await auditSite(site)
    expect([verdict(100), guest(100).unclaimedBackups, alarms]).toEqual([
      'at-risk: overdue',
      1,
      ['shared-backup-group warning'],
    ])
  })

  test("is this guest's where the history has rotated away", async () => {
    const site = nightlySite()
    for (const node of site.nodes) node.tasks = []
    expect(await verdictOf(site)).toBe('protected')
  })

  test('proves nothing in a group that our account could not write to', async () => {
    const site = nightlySite()
    for (const node of site.nodes) node.tasks = []
    for (const snapshot of storeIn(site).snapshots) snapshot.owner = 'branch@pbs!cluster'
    expect(await verdictOf(site)).toBe(UNKNOWN)
    addOffsite(site)
    expect(await verdictOf(site)).toBe(UNKNOWN)
  })

  test('does not clear the failure of a run that was refused in the same second', async () => {
    const site = nightlySite(failing(100, 'backup owner check failed (pve@pbs!cluster != branch@pbs)'))
    storeIn(site).snapshots.push(snapshotOf(100, LAST_NIGHT + 2))
    expect(await verdictOf(site)).toBe('at-risk: overdue, last-run-failed')
  })
})

test('a snapshot that our log names is ours, whoever owns the group now', async () => {
  const site = nightlySite()
  for (const snapshot of storeIn(site).snapshots) snapshot.owner = 'root@pam'
  expect(await verdictOf(site)).toBe('protected')
})

test('a guest keeps its backups when it moves', async () => {
  const site = nightlySite({ job: { storage: 'local' } })
  recordEvent(site, 'pve1', 'qmigrate', 100, NOW - HOUR)
  guestIn(site, 100).node = 'pve2'
  expect(await verdictOf(site)).toBe('protected')
})
