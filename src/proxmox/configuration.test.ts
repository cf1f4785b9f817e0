import { expect, test } from 'vitest'
import { holdsOn, pathsLackingBelow } from './privileges.ts'
import { dataVolumes } from './volumes.ts'

test.each([
  ['scsi0', 'local:vm-1-disk-0,size=8G', 'included'],
  ['virtio1', '/dev/sdb', 'included'],
  ['sata0', 'file=local:vm-1-disk-0,backup=No', 'excluded'],
  ['ide2', 'local:iso/a.iso,media=cdrom', undefined],
  ['efidisk0', 'local:vm-1-disk-1', undefined],
  ['unused0', 'local:vm-1-disk-2', undefined],
  ['rootfs', 'local:subvol-1-disk-0', 'included'],
  ['mp0', 'local:subvol-1-disk-1,mp=/srv', 'no-backup-flag'],
  ['mp0', 'local:subvol-1-disk-1,mp=/srv,backup=on', 'included'],
  ['mp0', 'volume=/mnt/share,mp=/srv,backup=1', 'bind-mount'],
  ['mp0', '/mnt/share,mp=/srv,backup=0', 'excluded'],
])('%s: %s', (key, value, state) => expect(dataVolumes({ [key]: value })[0]?.state).toBe(state))

test('the key is the grant, and its value only says whether it propagates', () => {
  const tree = { '/datastore': { Audit: true }, '/datastore/a': { Audit: false }, '/datastore/b': { Backup: true } }
  const paths = ['/datastore/a', '/datastore/a/ns', '/datastore/ab', '/datastore/b', '/remote']
  expect(paths.map((path) => holdsOn(tree, path, 'Audit'))).toEqual([true, false, true, false, false])
  expect(pathsLackingBelow(tree, '/datastore', 'Audit')).toEqual(['/datastore/b'])
  expect(pathsLackingBelow(tree, '/remote', 'Audit')).toEqual(['/remote'])
  expect(pathsLackingBelow({ '/': { Audit: true } }, '/datastore', 'Audit')).toEqual([])
})
