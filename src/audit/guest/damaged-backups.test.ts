import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent, recordRestore } from '../../../fixtures/simulator/guest-events.ts'
import {
  addOffsite,
  auditSite,
  guestIn,
  LAST_NIGHT,
  NOW,
  newestSnapshot,
  nightlySite,
  storeIn,
  UNKNOWN,
  verdictOf,
} from '../../../test/sites.ts'
import { DAY, HOUR, MINUTE } from '../../proxmox/time.ts'

const CORRUPT = 'at-risk: overdue, verification-failed'

describe('a datastore whose garbage collection lacks a chunk', () => {
  function shortOfChunks() {
    const site = nightlySite()
    storeIn(site).missingChunks = 1
    return site
  }
  const verify = (site, vmid, verifiedAt) =>
    Object.assign(newestSnapshot(site, vmid), { verification: 'ok', verifiedAt })

  test('leaves its backups unproven, with one action: verify, back up, collect garbage', async () => {
    const { verdict, report } = await auditSite(shortOfChunks())
    expect([100, 101, 200].map(verdict)).toEqual([UNKNOWN, UNKNOWN, UNKNOWN])
    const problems = report.actions.filter(({ urgency }) => urgency !== 'info')
    expect(problems).toMatchObject([{ cause: 'chunks-missing', urgency: 'critical', vmids: [100, 101, 200] }])
    expect(problems[0].commands).toEqual([
      'proxmox-backup-manager verify main --ignore-verified false',
      'vzdump 100 101 --storage pbs --prune-backups keep-all=1',
      'vzdump 200 --storage pbs --prune-backups keep-all=1',
      'proxmox-backup-manager garbage-collection start main',
    ])
  })

  test('except a backup that is also on another datastore', async () => {
    const site = shortOfChunks()
    const vault = addOffsite(site).stores[0]
    vault.snapshots = vault.snapshots.filter(({ vmid }) => vmid !== 101)
    expect([100, 101].map((await auditSite(site)).verdict)).toEqual(['protected', UNKNOWN])
  })

  test('and except one verified since, even if the same chunk is reported again', async () => {
    const site = shortOfChunks()
    verify(site, 101, NOW - 30 * MINUTE)
    const latest = await auditSite(site)
    expect([101, 200].map(latest.verdict)).toEqual(['protected', UNKNOWN])

    site.now += DAY
    runJob(site, site.jobs[0], LAST_NIGHT + DAY)
    expect([101, 200].map((await auditSite(site, { latest })).verdict)).toEqual(['protected', UNKNOWN])
    storeIn(site).missingChunks = 2
    expect(await verdictOf(site, { latest }, 101)).toBe(UNKNOWN)
  })
})

test("a snapshot that the garbage collection's error names does not count", async () => {
  const site = nightlySite()
  const when = new Date(newestSnapshot(site, 100).time * 1000).toISOString().replace('.000', '')
  const index = `/mnt/datastore/main/ns/prod/vm/100/${when}/drive-scsi0.img.fidx`
  storeIn(site).gc = { 'last-run-state': `marking used chunks failed: can't open index "${index}": index too small` }
  expect([100, 101].map((await auditSite(site)).verdict)).toEqual([CORRUPT, 'protected'])
})

describe('encrypted snapshots', () => {
  const [OLD_KEY, NEW_KEY] = ['aa', 'bb'].map((byte) => Array(32).fill(byte).join(':'))
  function afterKeyChange(key) {
    const site = nightlySite({ until: 0 })
    site.storages[2]['encryption-key'] = OLD_KEY
    runJob(site, site.jobs[0], LAST_NIGHT)
    site.storages[2]['encryption-key'] = key
    return site
  }

  test.each([
    ['the same key', OLD_KEY, 'protected'],
    ['a key that shows no fingerprint', '1', 'protected'],
    ['another key', NEW_KEY, 'at-risk: key-missing'],
    ['no key', undefined, 'at-risk: key-missing'],
  ])('on a storage with %s', async (_what, key, expected) => {
    expect(await verdictOf(afterKeyChange(key))).toBe(expected)
  })

  test('can be read through any storage that has their key', async () => {
    const site = afterKeyChange(NEW_KEY)
    site.storages.push({ ...site.storages[2], storage: 'old', 'encryption-key': OLD_KEY })
    expect(await verdictOf(site)).toBe('protected')
  })
})

describe('a restore that failed', () => {
  function restoreLogging(error) {
    const site = nightlySite({ job: { storage: 'nas' } })
    const task = recordRestore(
      site,
      'pve1',
      900,
      NOW - HOUR,
      site.archives.findLast(({ vmid }) => vmid === 100),
    )
    const [source] = task.log()
    Object.assign(task, { status: 'restore failed', log: () => [source, error, 'TASK ERROR: restore failed'] })
    return site
  }

  test('on the data of the archive makes that archive no restore point', async () => {
    const { verdict, guest } = await auditSite(restoreLogging('Decoding error (36) : Corrupted block detected'))
    expect([verdict(100), guest(100).cause]).toEqual([CORRUPT, 'backup-corrupt'])
  })

  test('on its destination leaves the verdict as it is', async () => {
    const { verdict, alarms } = await auditSite(restoreLogging('vma: restore failed - No space left on device'))
    expect([verdict(100), alarms]).toEqual(['protected', ['restore-failed warning']])
  })
})

describe('a new volume in the slot of the one that was backed up', () => {
  function withNewVolume() {
    const site = nightlySite()
    guestIn(site, 100).config.scsi0 = 'local-zfs:vm-100-disk-1,size=32G'
    return site
  }

  test('is in no backup', async () => {
    const { verdict, guest } = await auditSite(withNewVolume())
    expect(verdict(100)).toBe('at-risk: data-left-out')
    expect(guest(100).disksLeftOut).toMatchObject([{ key: 'scsi0', state: 'not-in-backup' }])
  })

  test.each(['qmmove', 'qmigrate', 'qmtemplate'])('is the same disk after a %s task', async (type) => {
    const site = withNewVolume()
    recordEvent(site, 'pve1', type, 100, NOW - HOUR)
    expect(await verdictOf(site)).toBe('protected')
  })
})
