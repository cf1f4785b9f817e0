import { backupAccountCanDelete } from './access/backup-account-can-delete.ts'
import { backupAccountExpiring } from './access/backup-account-expiring.ts'
import { backupOwnerDiffers } from './access/backup-owner-differs.ts'
import { encryptionNotApplied } from './access/encryption-not-applied.ts'
import { noEncryption } from './access/no-encryption.ts'
import { sharedBackupGroup } from './access/shared-backup-group.ts'
import { sharedNamespace } from './access/shared-namespace.ts'
import { tlsNotVerified } from './access/tls-not-verified.ts'
import type { Check } from './check.ts'
import { backupBesideGuest } from './copies/backup-beside-guest.ts'
import { copyStale } from './copies/copy-stale.ts'
import { deletionsPropagate } from './copies/deletions-propagate.ts'
import { singleCopy } from './copies/single-copy.ts'
import { backupShrank } from './guests/backup-shrank.ts'
import { backupStuck } from './guests/backup-stuck.ts'
import { diskExcluded } from './guests/disk-excluded.ts'
import { freezeFailed } from './guests/freeze-failed.ts'
import { guestLocked } from './guests/guest-locked.ts'
import { noRestoreTest } from './guests/no-restore-test.ts'
import { notFrozen } from './guests/not-frozen.ts'
import { orphanBackup } from './guests/orphan-backup.ts'
import { postBackupStepFailed } from './guests/post-backup-step-failed.ts'
import { restoreFailed } from './guests/restore-failed.ts'
import { diskUnhealthy } from './hosts/disk-unhealthy.ts'
import { diskWorn } from './hosts/disk-worn.ts'
import { haServiceError } from './hosts/ha-service-error.ts'
import { hostDiskFilling } from './hosts/host-disk-filling.ts'
import { hostOffline } from './hosts/host-offline.ts'
import { noQuorum } from './hosts/no-quorum.ts'
import { replicationFailing } from './hosts/replication-failing.ts'
import { storageFilling } from './hosts/storage-filling.ts'
import { storageInactive } from './hosts/storage-inactive.ts'
import { updatesPending } from './hosts/updates-pending.ts'
import { corruptChunks } from './integrity/corrupt-chunks.ts'
import { noVerification } from './integrity/no-verification.ts'
import { snapshotsDamaged } from './integrity/snapshots-damaged.ts'
import { datastoreFilling } from './pbs/datastore-filling.ts'
import { datastoreReadOnly } from './pbs/datastore-read-only.ts'
import { pbsJobFailed } from './pbs/pbs-job-failed.ts'
import { pbsJobOverdue } from './pbs/pbs-job-overdue.ts'
import { policyAmbiguous } from './policy/policy-ambiguous.ts'
import { policyMatchesNothing } from './policy/policy-matches-nothing.ts'
import { waiverExpired } from './policy/waiver-expired.ts'
import { backupsVanished } from './retention/backups-vanished.ts'
import { noGc } from './retention/no-gc.ts'
import { noRetention } from './retention/no-retention.ts'
import { overlappingPruneJobs } from './retention/overlapping-prune-jobs.ts'
import { pruneNotApplied } from './retention/prune-not-applied.ts'
import { retentionConflict } from './retention/retention-conflict.ts'
import { zfsDeviceErrors } from './zfs/zfs-device-errors.ts'
import { zfsPoolFilling } from './zfs/zfs-pool-filling.ts'
import { zfsPoolUnhealthy } from './zfs/zfs-pool-unhealthy.ts'
import { zfsScrubOverdue } from './zfs/zfs-scrub-overdue.ts'
import { zfsSnapshotOld } from './zfs/zfs-snapshot-old.ts'
import { zfsSpareInUse } from './zfs/zfs-spare-in-use.ts'

/** Every check. The report lists findings of the same severity in this order. */
export const CHECKS = [
  backupsVanished,
  backupStuck,
  corruptChunks,
  guestLocked,
  snapshotsDamaged,
  datastoreFilling,
  datastoreReadOnly,
  copyStale,
  sharedNamespace,
  sharedBackupGroup,
  backupBesideGuest,
  backupShrank,
  freezeFailed,
  notFrozen,
  encryptionNotApplied,
  pbsJobFailed,
  pbsJobOverdue,
  noVerification,
  noGc,
  pruneNotApplied,
  noRetention,
  overlappingPruneJobs,
  retentionConflict,
  postBackupStepFailed,
  backupAccountCanDelete,
  deletionsPropagate,
  backupAccountExpiring,
  restoreFailed,
  waiverExpired,
  policyMatchesNothing,
  policyAmbiguous,
  diskExcluded,
  orphanBackup,
  backupOwnerDiffers,
  singleCopy,
  noEncryption,
  noRestoreTest,
  tlsNotVerified,
  noQuorum,
  hostOffline,
  storageInactive,
  storageFilling,
  hostDiskFilling,
  replicationFailing,
  haServiceError,
  updatesPending,
  diskUnhealthy,
  diskWorn,
  zfsPoolUnhealthy,
  zfsPoolFilling,
  zfsDeviceErrors,
  zfsSpareInUse,
  zfsScrubOverdue,
  zfsSnapshotOld,
]

export type FindingCode = (typeof CHECKS)[number]['code']

export const FINDING_CODES: FindingCode[] = CHECKS.map(({ code }) => code)

const BY_CODE = new Map<string, Check<FindingCode>>(CHECKS.map((check) => [check.code, check]))

/** The check that made one of tonight's findings. */
export function checkOf(code: string): Check<FindingCode> {
  const check = BY_CODE.get(code)
  if (!check) throw new Error(`no check has the code ${code}`)
  return check
}
