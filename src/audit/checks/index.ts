import type { FindingCode } from '../../model/codes.ts'
import { backupAccountCanDelete } from './access/backup-account-can-delete.ts'
import { backupAccountExpiring } from './access/backup-account-expiring.ts'
import { backupOwnerDiffers } from './access/backup-owner-differs.ts'
import { encryptionNotApplied } from './access/encryption-not-applied.ts'
import { noEncryption } from './access/no-encryption.ts'
import { sharedBackupGroup } from './access/shared-backup-group.ts'
import { sharedNamespace } from './access/shared-namespace.ts'
import { tlsNotVerified } from './access/tls-not-verified.ts'
import type { Rule } from './check.ts'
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
