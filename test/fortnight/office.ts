import { localStorages, newGuest, newNode } from '../../fixtures/simulator/site.ts'
import { DAY } from '../../src/proxmox/time.ts'
import { guestIn } from '../sites.ts'
import { backUp, editJob, removeBackup, timeOf } from './play.ts'

const on = (vmid, type, name, more) => newGuest({ vmid, type, name, node: 'server', ...more })
const isOn = (day, time) => time > timeOf(day, 0) && time < timeOf(day, 0) + DAY
const NOT_MOUNTED =
  "could not activate storage 'usb': unable to activate storage 'usb' - directory is expected to be a mount point but is not mounted: '/mnt/usb'"

const setDisk = (vmid, key, volume) => (site) => {
  guestIn(site, vmid).config[key] = volume
}

/** The disk that goes home takes its archives with it. */
function swapUsbDisk(site) {
  const plugged = site.archives.filter(({ storage }) => storage === 'usb')
  site.archives = [...site.archives.filter((archive) => !plugged.includes(archive)), ...(site.atHome ?? [])]
  site.atHome = plugged
}

/** One node with no PBS: a NAS on weekday nights, and two USB disks that take turns, swapped each Friday. */
export const office = {
  policy: 'intermittent: [usb]',
  site: (now) => ({
    ...{ now, zone: 'UTC', cluster: 'office', coarseHistories: true },
    nodes: [newNode('server', now)],
    guests: [on(100, 'qemu', 'directory'), on(101, 'qemu', 'accounts'), on(102, 'lxc', 'files')],
    storages: [
      ...localStorages(),
      { storage: 'nas', type: 'nfs', content: 'backup', shared: 1 },
      { storage: 'usb', type: 'dir', content: 'backup', path: '/mnt/usb', is_mountpoint: 'yes', shared: 1 },
    ],
    jobs: [
      { id: 'nas', schedule: 'mon..fri 22:00', all: 1, storage: 'nas', 'prune-backups': { 'keep-last': '10' } },
      { id: 'usb', schedule: 'thu 23:00', all: 1, storage: 'usb', 'prune-backups': { 'keep-last': '2' } },
    ],
    servers: [],
  }),
  diary: [
    [2, 12.5, backUp(101, 'nas')],
    [4, 9.5, removeBackup(101, timeOf(2, 12.5))],
    [5, 16.5, swapUsbDisk],
    [8, 7.5, setDisk(101, 'scsi1', 'local-zfs:vm-101-disk-1,size=100G')],
    [10, 9.5, editJob('nas', { 'prune-backups': { 'keep-last': '5' } })],
    [10, 10.5, backUp(102, 'nas')],
    [11, 14.5, editJob('nas', { schedule: 'mon..fri 20:00' })],
    [12, 16.5, swapUsbDisk],
    [13, 9.5, backUp('100,101,102', 'usb')],
  ],
  incidents: (job, time) => ({
    failure: ({ vmid }) =>
      job.id === 'nas' && vmid === 102 && isOn(9, time) ? 'write error - No space left on device' : undefined,
    taskFailure: () => job.id === 'usb' && isOn(11, time) && NOT_MOUNTED,
  }),
  morning(site, day) {
    site.inactive = [11, 12].includes(day) ? ['usb'] : []
  },
  /** A disk was added after the last backup, the NAS filled up, and the USB disks have gone a week with no backup. */
  problems: { 8: ['disk-added'], 10: ['target-full'], 13: ['target-unreachable'] },
}
