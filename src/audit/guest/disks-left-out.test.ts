import { describe, expect, test } from 'vitest'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import { addJob, auditSite, bareSite, guestIn, NOW } from '../../../test/sites.ts'
import { HOUR } from '../../proxmox/time.ts'

const PART = 'at-risk: data-left-out'
const MOUNT = 'local-zfs:subvol-200-disk-1,mp=/srv/data'

/** `before` is set before the backups, and `after` once they are made. */
async function judged(vmid, { before, after, job, conf, task }) {
  const site = bareSite()
  site.nodes[1].vzdumpConf = conf
  Object.assign(guestIn(site, vmid).config, before)
  addJob(site, { id: 'nightly', schedule: '21:00', storage: 'pbs', ...job })
  Object.assign(guestIn(site, vmid).config, after)
  if (task) recordEvent(site, 'pve1', task, vmid, NOW - HOUR)
  const { verdict, guest } = await auditSite(site)
  return [
    verdict(vmid),
    guest(vmid)
      .disksLeftOut.map(({ key, state }) => `${key} ${state}`)
      .join(),
  ]
}

describe.each(['pbs', 'nas'])('on %s', (storage) => {
  test.each([
    [100, { after: { scsi1: 'local-zfs:vm-100-disk-1' } }, PART, 'scsi1 not-in-backup'],
    [
      100,
      { before: { scsi1: 'local-zfs:d1,backup=0' }, after: { scsi1: 'local-zfs:d1' } },
      PART,
      'scsi1 not-in-backup',
    ],
    [100, { before: { scsi1: 'local-zfs:d1' }, after: { scsi1: undefined, virtio1: 'local-zfs:d1' } }, 'protected', ''],
    [100, { before: { scsi1: 'local-zfs:d1,backup=0' } }, 'protected', 'scsi1 excluded'],
    [100, { before: { virtiofs0: 'dirid=media' } }, PART, 'virtiofs0 share'],
    [100, { after: { virtio0: 'local-zfs:vm-100-disk-0', scsi0: 'local-zfs:new' } }, PART, 'scsi0 not-in-backup'],
    [100, { after: { scsi0: 'ceph:vm-100-disk-0' } }, PART, 'scsi0 not-in-backup'],
    [100, { after: { scsi0: 'ceph:vm-100-disk-0' }, task: 'qmstart' }, PART, 'scsi0 not-in-backup'],
    [100, { after: { scsi0: 'ceph:vm-100-disk-0' }, task: 'qmmove' }, 'protected', ''],
    [100, { after: { scsi0: 'ceph:vm-100-disk-0' }, task: 'qmigrate' }, 'protected', ''],
    [100, { after: { scsi0: 'local-zfs:base-100-disk-0' }, task: 'qmtemplate' }, 'protected', ''],
    [
      200,
      { before: { mp0: `${MOUNT},backup=1` }, after: { mp0: undefined, mp5: `${MOUNT},backup=1` } },
      'protected',
      '',
    ],
    [200, { after: { mp0: `${MOUNT},backup=1` } }, PART, 'mp0 not-in-backup'],
    [200, { before: { mp0: `${MOUNT},backup=1` } }, 'protected', ''],
  ])('guest %i with %j', async (vmid, changes, ...expected) => {
    expect(await judged(vmid, { ...changes, job: { storage } })).toEqual(expected)
  })
})

test.each([
  [{ mp0: '/tank/media,mp=/media' }, PART, 'mp0 bind-mount'],
  [{ mp0: '/tank/media,mp=/media,ro=1' }, 'protected', 'mp0 excluded'],
  [{ lxc: [['lxc.mount.entry', '/tank/media media none bind 0 0']] }, PART, expect.stringMatching(/ bind-mount$/)],
  [{ lxc: [['lxc.mount.entry', '/dev/net/tun dev/net/tun none bind,create=file']] }, 'protected', ''],
])('a container with %j', async (before, ...expected) => expect(await judged(200, { before })).toEqual(expected))

describe('exclude-path', () => {
  const before = { mp0: `${MOUNT},backup=1` }
  test.each([
    ['/var/cache', 'protected', '/var/cache excluded-path'],
    ['/srv/data/tmp', 'protected', '/srv/data/tmp excluded-path'],
    ['/srv', PART, 'mp0 emptied'],
    ['/srv/data/*', PART, 'mp0 emptied'],
    ['/*', 'unprotected: no-data-disk, data-left-out', 'mp0 emptied,rootfs emptied'],
  ])('%s', async (path, ...expected) => {
    expect(await judged(200, { before, job: { 'exclude-path': [path] } })).toEqual(expected)
  })

  test("counts from the node's vzdump.conf too, and never for a VM", async () => {
    expect(await judged(200, { before, conf: { 'exclude-path': '/srv' } })).toEqual([PART, 'mp0 emptied'])
    expect(await judged(100, { job: { 'exclude-path': ['/*'] } })).toEqual(['protected', ''])
  })
})

test('a passed-through device changes no verdict, unless it is all that could hold data', async () => {
  const hostpci0 = '0000:03:00.0'
  expect(await judged(100, { before: { hostpci0 } })).toEqual(['protected', ''])
  const bare = { hostpci0, scsi0: 'none,media=cdrom', efidisk0: 'local-zfs:vm-100-disk-0' }
  expect(await judged(100, { before: bare })).toEqual(['unprotected: no-data-disk', ''])
})
