import type { Guest, Storage } from '../../../model/evidence/pve.ts'
import { type Place, samePlace } from '../../../model/topology.ts'
import type { TestNote } from '../../../proxmox/test-note.ts'
import type { TaskOutcome } from '../../../proxmox/upid.ts'
import type { LoggedRun } from '../../../proxmox/vzdump-log.ts'
import type { BlindSpot } from '../blind-spot.ts'
import type { NodeTask } from '../site.ts'

/** What shows that a backup cannot be restored, and when that was found. */
export interface Damage {
  kind: 'verification' | 'manifest' | 'gc' | 'restore'
  foundAt: number | null
  /** The error of the restore that failed. */
  error?: string
}

/** The part of a vzdump task that backs up one guest. */
export interface Run {
  vmid: number
  task: NodeTask
  result: TaskOutcome
  /** Null if the log has no time, or the node's time zone is unknown. */
  start: number | null
  end: number | null
  seconds: number | null
  error: string | null
  /** Null when no log names it. */
  target: Target | null
  /** Null when only the task's status is known. */
  logged: LoggedRun | null
}

/** A backup stored under a guest's type and VMID. `guest/ownership.ts` decides whether it really is that guest's. */
export interface Backup {
  time: number
  basis: 'snapshot' | 'archive' | 'task-log'
  /** An archive's volume id or path. Null for a PBS snapshot, which is identified by its time. */
  file: string | null
  /** For an archive on a storage that is not shared, the node that has it. */
  node: string | null
  sizeBytes: number | null
  /** Null if no damage is known. */
  damage: Damage | null
  /** Its datastore has lost chunks, and this backup may need some of them. */
  mayLackChunks?: boolean
  /** Whether it passed verification on this target. Null if that cannot be known. */
  verified: boolean | null
  verifiedAt: number | null
  /** It was synced here along with the result of its verification on the source. */
  arrivedVerified?: boolean
  encrypted: boolean
  /** The fingerprint of the key that it needs. */
  key?: string
  /** The keys of the volumes in it, such as `scsi0`, if the target lists them. */
  disks: string[] | null
  /** Its backup group is owned by an account that this cluster does not use. */
  foreignOwner: boolean
  /** False if its time is when the file was copied, and not when the backup was made. */
  dated: boolean
  testNote?: TestNote
  /** The run that made it, for a backup that is only known from the task log. */
  run?: Run
}

/** One guest's backups on a target, and what could not be seen there. */
export interface Contents {
  backups: Backup[]
  /** False if the backups come from the task logs and not from a listing. */
  listed: boolean
  /** What could hide a restore point. */
  backupBlindSpots: BlindSpot[]
  /** Those that could also hide a problem, such as a failed verification. */
  faultBlindSpots: BlindSpot[]
}

/** A place that holds backups. Jobs with the same target share its backups. */
export interface Target {
  /** The datastore or storage, which counts as one copy. */
  location: string
  /** Null unless it is a namespace of a configured PBS. */
  place: Place | null
  /** Whether another server pulls from it with a sync job that could not be traced. */
  copiedElsewhere: boolean
  /** `runs` are the guest's runs to this target. */
  contentsOf(guest: Guest, runs: Run[]): Contents
}

/** What a job or a command names: a storage id or a folder. */
export interface Destination {
  id: string | null
  storage: Storage | null
  state: 'known' | 'gone' | 'undetermined'
  target: Target
}

export const isAt = (target: Target | null, place: Place): boolean =>
  target?.place ? samePlace(target.place, place) : false

export const NO_BACKUPS: Contents = { backups: [], listed: true, backupBlindSpots: [], faultBlindSpots: [] }

export const unreadable = (why: BlindSpot): Contents => ({
  ...NO_BACKUPS,
  backupBlindSpots: [why],
  faultBlindSpots: [why],
})

/** A target that gives every guest the same answer. */
export const fixedTarget = (location: string, contents: Contents): Target => ({
  location,
  place: null,
  copiedElsewhere: false,
  contentsOf: () => contents,
})

/** Whether two targets hold the same backups. Two storages on one share list and prune the same files. */
export const shareBackups = (target: Target, other: Target | null): boolean =>
  other === target || (target.place === null && other?.location === target.location)
