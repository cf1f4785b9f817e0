import type { Guest } from '../../model/evidence/pve.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import { placeKey } from '../../model/topology.ts'
import { snapshotName } from '../../proxmox/backup-names.ts'
import type { Backup, Target } from '../inventory/targets/target.ts'
import { disksIn } from './disks-left-out.ts'
import type { RestorePoint } from './restore-points.ts'

/** As Proxmox shows it: a snapshot's name, or an archive's volume id or path. */
export const nameOf = (guest: Guest, { file, time }: Backup): string => file ?? snapshotName(guest, time)

export function placeOf({ place, location }: Target, { node }: Backup): string {
  if (place) return placeKey(place)
  return node === null ? location : `${node}/${location}`
}

export const sizeOf = ({ backup, run }: RestorePoint): number | null =>
  backup.sizeBytes ?? run?.logged?.sizeBytes ?? null

/** The details that let a reader find a restore point in Proxmox. */
export function proofOf(guest: Guest, point: RestorePoint): NonNullable<GuestReport['proof']> {
  const { backup, target, run } = point
  return {
    restorePoint: nameOf(guest, backup),
    location: placeOf(target, backup),
    task: run?.task.upid ?? null,
    disks: disksIn(point),
    sizeBytes: sizeOf(point),
  }
}
