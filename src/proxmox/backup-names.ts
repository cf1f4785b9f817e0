import { isoTime, secondsOf } from './time.ts'

type GuestType = 'qemu' | 'lxc'

/**
 * What a backup's name contains. A snapshot's time is in UTC. An archive's is a wall time (see time.ts) of the node
 * that made it.
 */
export interface BackupName {
  kind: 'snapshot' | 'archive'
  type: GuestType
  vmid: number
  time: number
}

const SNAPSHOT = /\b(vm|ct)\/(\d{1,9})\/(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)/
const ARCHIVE = /vzdump-(qemu|lxc|openvz)-(\d{1,9})-(\d{4})_(\d\d)_(\d\d)-(\d\d)_(\d\d)_(\d\d)/
const STANDARD_ARCHIVE = new RegExp(String.raw`(^|/)${ARCHIVE.source}\.(vma|tar|tgz)(\.(gz|lzo|zst|bz2))?$`)

/** The first snapshot or archive that a line names. */
export function backupNamedIn(line: string): BackupName | null {
  const [, group, id, instant = ''] = SNAPSHOT.exec(line) ?? []
  const [, type, vmid, year, month, day, hour, minute, second] = ARCHIVE.exec(line) ?? []
  const name: BackupName = group
    ? { kind: 'snapshot', type: group === 'vm' ? 'qemu' : 'lxc', vmid: Number(id), time: secondsOf(instant) }
    : {
        kind: 'archive',
        type: type === 'qemu' ? 'qemu' : 'lxc',
        vmid: Number(vmid),
        time: secondsOf(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`),
      }
  return name.time >= 0 ? name : null
}

/** What a restore read: a backup, on a PVE storage or in a namespace of a datastore, as far as its log tells. */
export interface RestoreSource extends BackupName {
  storage?: string
  store?: string
  namespace?: string
}

export function restoreSourceIn(line: string): RestoreSource | null {
  const name = backupNamedIn(line)
  const [, storage] = /'([\w.-]+):backup\//.exec(line) ?? []
  const [, store] = /--repository \S*:([\w.-]+)/.exec(line) ?? []
  const [, namespace = ''] = /--ns '?([\w./-]+)'?(?= |$)/.exec(line) ?? []
  return name && { ...name, ...(storage && { storage }), ...(store && { store, namespace }) }
}

/** From a path in a datastore or on a tape, such as `ns/a/ns/b/vm/100/TIME`, with or without a file's name after it. */
export function backupAtPath(path: string): { namespace: string; type: GuestType; vmid: number; time: number } | null {
  const [, levels = '', name = ''] =
    /((?:\/ns\/[^/]+){0,7})\/((?:vm|ct)\/\d+\/[^/]+)(?:\/[^/]+)?$/.exec(`/${path}`) ?? []
  const snapshot = backupNamedIn(name)
  const namespace = [...levels.matchAll(/\/ns\/([^/]+)/g)].map(([, level]) => level).join('/')
  return snapshot && { namespace, type: snapshot.type, vmid: snapshot.vmid, time: snapshot.time }
}

/** For a renamed archive, PVE reports the file's time, which is when it was copied rather than when it was made. */
export const isRenamedArchive = (volid: string): boolean =>
  /(^|\/)vzdump-[^/]*$/.test(volid) && !STANDARD_ARCHIVE.test(volid)

export const groupName = ({ type, vmid }: { type: GuestType; vmid: number }): string =>
  `${type === 'qemu' ? 'vm' : 'ct'}/${vmid}`

export const snapshotName = (guest: { type: GuestType; vmid: number }, time: number): string =>
  `${groupName(guest)}/${isoTime(time)}`

export const fileNameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1)
export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')))
