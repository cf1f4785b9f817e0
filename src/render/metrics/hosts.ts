import type { HostStatus } from '../../model/evidence/health.ts'
import type { Report } from '../../model/report/index.ts'
import { type Families, ratio, type Sample, stateSamples, timestamp } from './families.ts'

const SUBSCRIPTION_STATES = 'new notfound active invalid expired suspended'.split(' ')

const NODE_GAUGES: [string, string, (system: HostStatus) => number | null | undefined][] = [
  ['load1', 'Load average over 1 minute', ({ load }) => load[0]],
  ['load5', 'Load average over 5 minutes', ({ load }) => load[1]],
  ['load15', 'Load average over 15 minutes', ({ load }) => load[2]],
  ['swap_total_bytes', 'Swap in all', ({ swap }) => swap.totalBytes],
  ['swap_used_bytes', 'Swap in use', ({ swap }) => swap.usedBytes],
  ['swap_free_bytes', 'Swap free', ({ swap }) => swap.freeBytes],
  ['rootfs_total_bytes', 'Root file system size', ({ root }) => root.totalBytes],
  ['rootfs_used_bytes', 'Root file system space in use', ({ root }) => root.usedBytes],
  ['rootfs_available_bytes', 'Root file system space available', ({ root }) => root.freeBytes],
  ['ksm_shared_bytes', 'Memory shared by KSM', ({ ksmBytes }) => ksmBytes],
]

function addNodes(families: Families, { hosts }: Report): void {
  const nodes = hosts.filter(({ kind }) => kind === 'pve')
  for (const [name, help, value] of NODE_GAUGES)
    families.gauge(
      `pve_node_${name}`,
      help,
      nodes.map(({ name: node, system }) => [{ node }, system && value(system)]),
    )
  families.gauge(
    'pve_node_boot_mode_info',
    'How the node booted',
    nodes.map(({ name, system }) => [
      { node: name, mode: system?.bootMode, secureboot: system?.secureBoot ?? false },
      system?.bootMode ? 1 : null,
    ]),
  )
  const subscribed = nodes.flatMap(({ name, subscription }) =>
    subscription ? { id: `node/${name}`, ...subscription } : [],
  )
  families.gauge(
    'pve_subscription_info',
    'Subscription level',
    subscribed.map(({ id, level }) => [{ id, level }, 1]),
  )
  families.gauge(
    'pve_subscription_status',
    'Whether the subscription has this status',
    subscribed.flatMap(({ id, status }) => stateSamples({ id }, 'status', SUBSCRIPTION_STATES, status)),
  )
  families.gauge(
    'pve_subscription_next_due_timestamp_seconds',
    'When the subscription is due',
    subscribed.map(({ id, nextDue }) => [{ id }, timestamp(nextDue) || null]),
  )
}

function addDisks(families: Families, { infrastructure: { disks } }: Report): void {
  type Disk = (typeof disks)[number]
  const place = ({ host, path }: Disk) => ({ node: host, devpath: path })
  const identity = (disk: Disk) => ({ ...place(disk), model: disk.model, serial: disk.serial, type: disk.type })
  families.gauge(
    'pve_physical_disk_health',
    'Whether SMART passed',
    disks.map((disk) => [identity(disk), disk.healthy]),
  )
  families.gauge(
    'pve_physical_disk_info',
    'Disk details',
    disks.map((disk) => [{ ...identity(disk), used: disk.use }, 1]),
  )
  families.gauge(
    'pve_physical_disk_size_bytes',
    'Disk size',
    disks.map((disk) => [place(disk), disk.sizeBytes]),
  )
  families.gauge(
    'pve_physical_disk_wearout_remaining_ratio',
    'Life left; 1 is new',
    disks.map((disk) => [place(disk), ratio(disk.lifePercent)]),
  )
  families.gauge(
    'pve_physical_disk_osd',
    'A Ceph OSD on the disk',
    disks.flatMap((disk) => disk.osds.map((osd): Sample => [{ ...place(disk), osd }, 1])),
  )
}

function addZfs(families: Families, { zfsPools, infrastructure }: Report): void {
  const pools = (value: (pool: Report['zfsPools'][number]) => Sample[1]) =>
    zfsPools.map((pool): Sample => [{ host: pool.host, pool: pool.name }, value(pool)])
  families.gauge(
    'pve_zfs_pool_healthy',
    'Whether the pool is ONLINE with no data error',
    pools(({ health, dataErrors }) => health === 'ONLINE' && (dataErrors === null ? null : dataErrors === 0)),
  )
  families.gauge(
    'pve_zfs_pool_size_bytes',
    'Raw size, parity included',
    pools((pool) => pool.sizeBytes),
  )
  families.gauge(
    'pve_zfs_pool_allocated_bytes',
    'Raw space allocated',
    pools((pool) => pool.allocatedBytes),
  )
  families.gauge(
    'pve_zfs_pool_fragmentation_ratio',
    'Fragmentation of free space',
    pools((pool) => ratio(pool.fragmentationPercent)),
  )
  families.gauge(
    'pve_zfs_pool_device_errors',
    'Read, write and checksum errors',
    pools(({ vdevs }) =>
      vdevs?.reduce((sum, { read, write, checksum }) => sum + (read ?? 0) + (write ?? 0) + (checksum ?? 0), 0),
    ),
  )
  families.gauge(
    'pve_zfs_pool_last_scrub_timestamp_seconds',
    'End of the last scrub',
    pools((pool) => timestamp(pool.lastScrub)),
  )

  const all = infrastructure.zfsDatasets ?? []
  const datasets = (value: (dataset: (typeof all)[number]) => Sample[1]) =>
    all.map((dataset): Sample => [{ host: dataset.host, dataset: dataset.name }, value(dataset)])
  families.gauge(
    'pve_zfs_dataset_used_bytes',
    'Space used, with children and snapshots',
    datasets((dataset) => dataset.usedBytes),
  )
  families.gauge(
    'pve_zfs_dataset_snapshot_used_bytes',
    'Space held by snapshots',
    datasets((dataset) => dataset.snapshotBytes),
  )
  families.gauge(
    'pve_zfs_dataset_snapshots',
    'Snapshots of the dataset',
    datasets((dataset) => dataset.snapshots),
  )
  families.gauge(
    'pve_zfs_dataset_oldest_snapshot_timestamp_seconds',
    'Creation of the oldest snapshot',
    datasets((dataset) => timestamp(dataset.oldestAt)),
  )
}

export function addHosts(families: Families, report: Report): void {
  addNodes(families, report)
  addDisks(families, report)
  addZfs(families, report)
}
