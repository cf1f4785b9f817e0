import { PRESSURE_KINDS } from '../../model/evidence/health.ts'
import type { Usage } from '../../model/evidence/pve.ts'
import type { Report } from '../../model/report/index.ts'
import { guestId } from '../../proxmox/ids.ts'
import { type Families, ratio, type Sample, stateSamples } from './families.ts'

const LOCKS = 'backup clone create migrate rollback snapshot snapshot-delete suspended suspending'.split(' ')

const GAUGES: [string, string, keyof Usage][] = [
  ['pve_uptime_seconds', 'Time since boot', 'uptimeSeconds'],
  ['pve_cpu_usage_ratio', 'Share of its processors in use', 'cpuRatio'],
  ['pve_cpu_usage_limit', 'Processors available', 'cpuCount'],
  ['pve_memory_usage_bytes', 'Memory in use', 'memoryBytes'],
  ['pve_memory_size_bytes', 'Memory available', 'memoryTotalBytes'],
  ['pve_disk_usage_bytes', 'Space in use', 'diskBytes'],
  ['pve_disk_size_bytes', 'Space in all', 'diskTotalBytes'],
]
const COUNTERS: [string, string, keyof Usage][] = [
  ['pve_network_transmit_bytes_total', 'Sent since the guest started', 'netOutBytes'],
  ['pve_network_receive_bytes_total', 'Received since the guest started', 'netInBytes'],
  ['pve_disk_written_bytes_total', 'Written since the guest started', 'diskWrittenBytes'],
  ['pve_disk_read_bytes_total', 'Read since the guest started', 'diskReadBytes'],
]

/** Nodes, guests and storages, under prometheus-pve-exporter's names and ids. */
export function addResources(
  families: Families,
  { guests, hosts, infrastructure: { storages, cluster } }: Report,
): void {
  const storageId = ({ node, id }: (typeof storages)[number]) => `storage/${node}/${id}`
  const resources: { id: string; up: boolean | null; usage: Partial<Usage> | null }[] = [
    ...(cluster?.name ? [{ id: `cluster/${cluster.name}`, up: cluster.quorate, usage: null }] : []),
    ...hosts
      .filter(({ kind }) => kind === 'pve')
      .map(({ name, online, usage }) => ({ id: `node/${name}`, up: online, usage })),
    ...guests.map((guest) => ({ id: guestId(guest), up: guest.status === 'running', usage: guest.usage })),
    ...storages.map((storage) => ({
      id: storageId(storage),
      up: storage.active,
      usage: { diskBytes: storage.usedBytes, diskTotalBytes: storage.totalBytes },
    })),
  ]
  const usageOf = (key: keyof Usage) => resources.map(({ id, usage }): Sample => [{ id }, usage?.[key]])
  families.gauge(
    'pve_up',
    'Whether it is online, running or active',
    resources.map(({ id, up }) => [{ id }, up]),
  )
  for (const [name, help, key] of GAUGES) families.gauge(name, help, usageOf(key))
  for (const [name, help, key] of COUNTERS) families.counter(name, help, usageOf(key))

  families.gauge(
    'pve_storage_shared',
    'Whether the storage is shared between nodes',
    storages.map((storage) => [{ id: storageId(storage) }, storage.shared]),
  )
  families.gauge(
    'pve_storage_info',
    'Storage details',
    storages.map((storage) => [
      {
        id: storageId(storage),
        node: storage.node,
        storage: storage.id,
        plugintype: storage.type,
        content: storage.content.join(','),
      },
      1,
    ]),
  )
  families.gauge(
    'pve_guest_info',
    'Guest details',
    guests.map((guest) => [
      {
        id: guestId(guest),
        node: guest.node,
        name: guest.name,
        type: guest.type,
        template: guest.template,
        tags: guest.tags.join(';'),
      },
      1,
    ]),
  )
  families.gauge(
    'pve_lock_state',
    'Whether the guest holds this lock',
    guests.flatMap((guest) => stateSamples({ id: guestId(guest) }, 'state', LOCKS, guest.lock)),
  )
  families.gauge(
    'pve_onboot_status',
    'Whether the guest starts with its node',
    guests.map((guest) => [{ id: guestId(guest), node: guest.node, type: guest.type }, guest.onBoot]),
  )

  const runningVms = guests.filter(({ type, status }) => type === 'qemu' && status === 'running')
  for (const kind of PRESSURE_KINDS) {
    const samples = runningVms.map(
      (guest): Sample => [{ id: guestId(guest), node: guest.node }, ratio(guest.pressure?.[kind])],
    )
    families.gauge(`pve_vm_pressure_${kind}_ratio`, 'Share of the last ten seconds spent waiting', samples)
  }
}
