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
  /** Of the restore that failed on it. */
  error?: string
}

/** One guest's turn in a vzdump task. */
export interface Run {
  vmid: number
  task: NodeTask
  result: TaskOutcome
  /** Null where the log or the node's zone does not tell. */
  start: number | null
  end: number | null
  seconds: number | null
  error: string | null
  /** Null when no log names it. */
  target: Target | null
  /** Null when only the task's status is known. */
  logged: LoggedRun | null
}

/** Something kept under a guest's type and VMID. Whether it is that guest's is asked later. */
export interface Backup {
  time: number
  basis: 'snapshot' | 'archive' | 'task-log'
  /** An archive's volume id or path. A snapshot is known by its time. */
  file: string | null
  /** Of an archive that only this node can reach. */
  node: string | null
  sizeBytes: number | null
  /** Null when it is sound. */
  damage: Damage | null
  /** Its datastore lacks chunks, and nothing shows that it needs none of them. */
  mayLackChunks?: boolean
  /** Whether it passed verification where it lies; null when that cannot be known. */
  verified: boolean | null
  verifiedAt: number | null
  /** A sync brought it with the result of its source's verification. */
  arrivedVerified?: boolean
  encrypted: boolean
  /** The fingerprint of the key that it needs. */
  key?: string
  /** The keys of the volumes in it, where the target shows them. */
  disks: string[] | null
  /** Its group belongs to an account that this cluster could not have written as. */
  foreignOwner: boolean
  /** False when its time says when it was copied, not when it was made. */
  dated: boolean
  testNote?: TestNote
  /** The run that vouches for it, where the task log stands in. */
  run?: Run
}

/** What a target holds of one guest, beside what it could not see. */
export interface Contents {
  backups: Backup[]
  /** False where the task log stands in for the listing. */
  listed: boolean
  /** What could hide a restore point. */
  backupBlindSpots: BlindSpot[]
  /** Those of them that could hide a fault too. */
  faultBlindSpots: BlindSpot[]
}

/** A place where backups lie. Jobs that share one share its backups. */
export interface Target {
  /** The datastore or storage, which counts as one copy. */
  location: string
  /** Null unless it is a namespace of a configured PBS. */
  place: Place | null
  /** Whether a server pulls from it in a way that could not be followed. */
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

/** Two storages on one share show, and prune, the same files. */
export const shareBackups = (target: Target, other: Target | null): boolean =>
  other === target || (target.place === null && other?.location === target.location)
