import { describe, expect, test } from 'vitest'
import { hasSamples, sample, sampleText } from '../../test/tools.ts'
import { read } from '../model/part.ts'
import { collectDisks } from './host/disks.ts'
import { collectHostStatus } from './host/status.ts'
import { collectZfsPools } from './host/zfs-pools.ts'
import { collectDatastores } from './pbs/datastores.ts'
import { collectRunningGc } from './pbs/gc.ts'
import { collectSyncJobs } from './pbs/jobs.ts'
import { collectSnapshots } from './pbs/snapshots.ts'
import { collectUsage } from './pbs/usage.ts'
import { collectPermissions } from './permissions.ts'
import { collectClusterStatus } from './pve/cluster.ts'
import { collectGuestConfig, collectGuests } from './pve/guests.ts'
import { collectJobs } from './pve/jobs.ts'
import { collectNodeStorages } from './pve/node-storages.ts'
import { collectStorages } from './pve/storages.ts'
import { collectTaskLog } from './pve/task-log.ts'
import { collectTaskList } from './pve/tasks.ts'
import { parseDatasets } from './zfs/datasets.ts'
import { parsePoolList } from './zfs/pool-list.ts'
import { parsePoolStatus } from './zfs/pool-status.ts'

const rowsOf = (name) => sample(`api/${name}.json`).data
const serving = (name) => ({ get: async () => read({ data: rowsOf(name) }) })
const routing = (routes) => ({ get: async (path) => read({ data: routes[path.split('/').at(-1)] }) })

/** Read whole: no row was refused. */
async function wholly(pending) {
  const part = await pending
  expect(part).toEqual({ state: 'read', value: expect.anything() })
  return part.value
}

describe.skipIf(!hasSamples)('public captures', () => {
  test.each([
    ['ansible--storage', collectStorages],
    ['ansible--disks-list', collectDisks],
    ['zabbix-pbs--pbs-disks-list', collectDisks],
    ['cv4pve-admin--cluster-backup', collectJobs],
    ['fog-proxmox--node-storage', collectNodeStorages],
    ['fivenines--pbs-datastore-usage', collectUsage],
    ['fivenines--pbs-sync-jobs', collectSyncJobs],
  ])('%s loses no row', async (name, collector) => {
    expect(await wholly(collector(serving(name), 'x'))).toHaveLength(rowsOf(name).length)
  })

  test('guests and cluster members', async () => {
    const guests = rowsOf('go-proxmox--cluster-resources').filter(({ vmid }) => vmid)
    expect((await wholly(collectGuests(serving('go-proxmox--cluster-resources')))).map(({ vmid }) => vmid)).toEqual(
      guests.map(({ vmid }) => vmid),
    )
    expect(await wholly(collectClusterStatus(serving('go-proxmox--cluster-status')))).toMatchObject({
      quorate: true,
      members: { length: 4 },
    })
  })

  test.each(['fog-proxmox--node-tasks-pve6', 'fog-proxmox--node-tasks-pve7'])('%s', async (name) => {
    const { backups } = await wholly(collectTaskList(serving(name), 'x'))
    expect(backups).toHaveLength(rowsOf(name).filter(({ type }) => type === 'vzdump').length)
  })

  test('an empty log is normal only while its task runs', async () => {
    const log = (status) => collectTaskLog(serving('fog-proxmox--task-log-no-content'), 'x', { upid: 'u', status }, 100)
    expect([(await log(null)).state, (await log('OK')).state]).toEqual(['read', 'missing'])
  })

  test.each([
    [
      'go-proxmox--lxc-config',
      [
        { key: 'mp0', state: 'bind-mount' },
        { key: 'rootfs', state: 'included' },
      ],
    ],
    ['fog-proxmox--qemu-config-backup-0', [{ key: 'virtio0', state: 'excluded' }]],
  ])('%s', async (name, volumes) => {
    expect(
      (await wholly(collectGuestConfig(serving(name), { node: 'x', type: 'lxc', vmid: 1 }, true))).volumes,
    ).toMatchObject(volumes)
  })

  test('permissions, status and running tasks', async () => {
    expect(
      (await wholly(collectPermissions(serving('go-proxmox--access-permissions'), 'pve')))['/vms']['VM.Audit'],
    ).toBe(true)
    expect((await wholly(collectPermissions(serving('fivenines--pbs-access-permissions'), 'pbs')))['/remote']).toEqual({
      'Remote.Audit': true,
    })
    expect(await wholly(collectHostStatus(serving('go-proxmox--node-status'), 'x'))).toMatchObject({
      version: '7.4-16',
      kernel: '5.15.108-1-pve',
      load: { length: 3 },
    })
    expect(await wholly(collectRunningGc(serving('zbx-tmplt-pbs--pbs-task-running')))).toEqual([])
  })

  test('snapshots', async () => {
    const { groups } = await wholly(collectSnapshots(serving('pdm--pbs-snapshots-root-two-clusters'), 'x', ''))
    expect(groups.flatMap(({ snapshots }) => snapshots)).toHaveLength(
      rowsOf('pdm--pbs-snapshots-root-two-clusters').length,
    )
    expect(
      groups
        .filter(({ vmid }) => vmid === 314)
        .map(({ type }) => type)
        .sort(),
    ).toEqual(['lxc', 'qemu'])
    expect(
      (await wholly(collectSnapshots(serving('fivenines--pbs-snapshots-host-in-progress'), 'x', ''))).groups,
    ).toEqual([])
  })

  test.each([
    ['fivenines--pbs-gc-warnings', { everCompleted: true, lastState: 'WARNINGS: 1', schedule: 'daily' }],
    ['fivenines--pbs-gc-never-run', { everCompleted: false, schedule: null }],
  ])('%s', async (name, gc) => {
    const [store] = await wholly(
      collectDatastores(
        routing({ datastore: [{ name: 's' }], gc: rowsOf(name), namespace: rowsOf('fivenines--pbs-namespaces') }),
      ),
    )
    expect(store).toMatchObject({ gc: { value: gc }, namespaces: read(['', 'clusterA', 'clusterA/sub']) })
  })

  test('a ZFS pool from the API', async () => {
    const [pool] = await wholly(
      collectZfsPools(
        routing({ zfs: [{ name: 'p', health: 'ONLINE' }], p: rowsOf('check-pve--disks-zfs-detail') }),
        'x',
      ),
    )
    expect(pool.status.value).toMatchObject({
      dataErrors: 0,
      scan: { endWall: Date.UTC(2026, 1, 19, 0, 53, 42) / 1000 },
      vdevs: [{ depth: 0 }, { depth: 1 }],
    })
  })

  test('the output of zpool and zfs', async () => {
    const parse = (parser, name) => wholly(parser(sampleText(`api/${name}.json`), 'json'))
    expect((await parse(parsePoolList, 'check-zpools--zpool-list'))[0]).toMatchObject({
      name: 'rpool',
      sizeBytes: 464 * 2 ** 30,
      fragmentationPercent: 12,
    })
    expect((await parse(parsePoolStatus, 'check-zpools--zpool-status'))[0].scan.endWall).toBe(
      Date.UTC(2025, 10, 16, 8, 0, 21) / 1000,
    )
    const [degraded] = await parse(parsePoolStatus, 'check-zpools--zpool-status-int-degraded')
    expect(degraded).toMatchObject({
      state: 'DEGRADED',
      scan: { endWall: 1_764_050_594 },
      vdevs: [{}, {}, { state: 'FAULTED', read: 2, write: 8 }, {}],
    })
    expect((await parse(parseDatasets, 'openzfs--zfs-list')).map(({ name, snapshots }) => [name, snapshots])).toEqual([
      ['pool', 0],
      ['pool/home', 0],
      ['pool/home/bob', 1],
    ])
  })
})
