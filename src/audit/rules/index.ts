import type { FindingCode } from '../../model/codes.ts'
import { backupAccountCanDelete } from './backup-account-can-delete.ts'
import { backupAccountExpiring } from './backup-account-expiring.ts'
import { backupBesideGuest } from './backup-beside-guest.ts'
import { backupOwnerDiffers } from './backup-owner-differs.ts'
import { backupShrank } from './backup-shrank.ts'
import { backupStuck } from './backup-stuck.ts'
import { backupsVanished } from './backups-vanished.ts'
import { copyStale } from './copy-stale.ts'
import { corruptChunks } from './corrupt-chunks.ts'
import { datastoreFilling } from './datastore-filling.ts'
import { datastoreReadOnly } from './datastore-read-only.ts'
import { deletionsPropagate } from './deletions-propagate.ts'
import { diskExcluded } from './disk-excluded.ts'
import { diskUnhealthy } from './disk-unhealthy.ts'
import { diskWorn } from './disk-worn.ts'
import { encryptionNotApplied } from './encryption-not-applied.ts'
import { freezeFailed } from './freeze-failed.ts'
import { guestLocked } from './guest-locked.ts'
import { haServiceError } from './ha-service-error.ts'
import { hostDiskFilling } from './host-disk-filling.ts'
import { hostOffline } from './host-offline.ts'
import { noEncryption } from './no-encryption.ts'
import { noGc } from './no-gc.ts'
import { noQuorum } from './no-quorum.ts'
import { noRestoreTest } from './no-restore-test.ts'
import { noRetention } from './no-retention.ts'
import { noVerification } from './no-verification.ts'
import { notFrozen } from './not-frozen.ts'
import { orphanBackup } from './orphan-backup.ts'
import { overlappingPruneJobs } from './overlapping-prune-jobs.ts'
import { pbsJobFailed } from './pbs-job-failed.ts'
import { pbsJobOverdue } from './pbs-job-overdue.ts'
import { policyAmbiguous } from './policy-ambiguous.ts'
import { policyMatchesNothing } from './policy-matches-nothing.ts'
import { postBackupStepFailed } from './post-backup-step-failed.ts'
import { pruneNotApplied } from './prune-not-applied.ts'
import { replicationFailing } from './replication-failing.ts'
import { restoreFailed } from './restore-failed.ts'
import { retentionConflict } from './retention-conflict.ts'
import type { Rule } from './rule.ts'
import { sharedBackupGroup } from './shared-backup-group.ts'
import { sharedNamespace } from './shared-namespace.ts'
import { singleCopy } from './single-copy.ts'
import { snapshotsDamaged } from './snapshots-damaged.ts'
import { storageFilling } from './storage-filling.ts'
import { storageInactive } from './storage-inactive.ts'
import { tlsNotVerified } from './tls-not-verified.ts'
import { updatesPending } from './updates-pending.ts'
import { waiverExpired } from './waiver-expired.ts'
import { zfsDeviceErrors } from './zfs-device-errors.ts'
import { zfsPoolFilling } from './zfs-pool-filling.ts'
import { zfsPoolUnhealthy } from './zfs-pool-unhealthy.ts'
import { zfsScrubOverdue } from './zfs-scrub-overdue.ts'
import { zfsSnapshotOld } from './zfs-snapshot-old.ts'
import { zfsSpareInUse } from './zfs-spare-in-use.ts'

export const RULES: Record<FindingCode, Rule> = {
  'backups-vanished': backupsVanished,
  'deletions-propagate': deletionsPropagate,
  'restore-failed': restoreFailed,
  'corrupt-chunks': corruptChunks,
  'datastore-filling': datastoreFilling,
  'pbs-job-failed': pbsJobFailed,
  'pbs-job-overdue': pbsJobOverdue,
  'no-verification': noVerification,
  'no-gc': noGc,
  'prune-not-applied': pruneNotApplied,
  'no-retention': noRetention,
  'overlapping-prune-jobs': overlappingPruneJobs,
  'post-backup-step-failed': postBackupStepFailed,
  'backup-account-can-delete': backupAccountCanDelete,
  'backup-account-expiring': backupAccountExpiring,
  'waiver-expired': waiverExpired,
  'disk-excluded': diskExcluded,
  'orphan-backup': orphanBackup,
  'backup-owner-differs': backupOwnerDiffers,
  'single-copy': singleCopy,
  'no-encryption': noEncryption,
  'no-restore-test': noRestoreTest,
  'tls-not-verified': tlsNotVerified,
  'no-quorum': noQuorum,
  'host-offline': hostOffline,
  'storage-inactive': storageInactive,
  'storage-filling': storageFilling,
  'replication-failing': replicationFailing,
  'ha-service-error': haServiceError,
  'updates-pending': updatesPending,
  'disk-unhealthy': diskUnhealthy,
  'disk-worn': diskWorn,
  'zfs-pool-unhealthy': zfsPoolUnhealthy,
  'zfs-pool-filling': zfsPoolFilling,
  'zfs-device-errors': zfsDeviceErrors,
  'zfs-scrub-overdue': zfsScrubOverdue,
  'backup-stuck': backupStuck,
  'guest-locked': guestLocked,
  'snapshots-damaged': snapshotsDamaged,
  'copy-stale': copyStale,
  'shared-backup-group': sharedBackupGroup,
  'backup-beside-guest': backupBesideGuest,
  'backup-shrank': backupShrank,
  'policy-matches-nothing': policyMatchesNothing,
  'policy-ambiguous': policyAmbiguous,
  'shared-namespace': sharedNamespace,
  'datastore-read-only': datastoreReadOnly,
  'zfs-spare-in-use': zfsSpareInUse,
  'zfs-snapshot-old': zfsSnapshotOld,
  'freeze-failed': freezeFailed,
  'not-frozen': notFrozen,
  'encryption-not-applied': encryptionNotApplied,
  'retention-conflict': retentionConflict,
  'host-disk-filling': hostDiskFilling,
}
