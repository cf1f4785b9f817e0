// One sentence for each reason, with the facts that the audit used to decide it.

import type { Reason } from '../../model/codes.ts'
import type { Explanation } from '../../model/report/explanation.ts'
import { type GuestReport, isDecision } from '../../model/report/guest.ts'
import type { Translator } from '../i18n/translator.ts'
import { testOutcome } from './explain-words.ts'

interface CheckFacts {
  guest: GuestReport
  backups: Explanation['backups']
  /** Whether the guest has the reason that is being described. */
  hasReason: boolean
  translator: Translator
}

function jobNames(plans: GuestReport['plans'], { format }: Translator): string {
  return `${plans.length > 1 ? 'jobs' : 'job'} ${format.list(plans.map(({ job }) => job))}`
}

function usableBackups({ backups }: CheckFacts): string {
  const count = backups.filter(({ standing }) => standing === 'restore-point').length
  return count > 0 ? `${count} found, in all locations together` : 'none found'
}

function dataDisks({ guest, hasReason, translator }: CheckFacts): string {
  if (hasReason) return 'none is included in the backup'
  const disks = guest.proof?.disks ?? []
  if (disks.length > 0) return `the latest backup includes ${translator.format.list(disks)}`
  if (guest.disksLeftOut === null) return "the guest's configuration could not be read"
  return "checked from the guest's configuration only"
}

function backupJobs({ guest, hasReason, translator }: CheckFacts): string {
  const blocked = guest.plans.filter(({ state }) => state === 'blocked')
  if (blocked.length > 0) return `the storage of ${jobNames(blocked, translator)} is unusable`
  if (guest.plans.length > 0) return `the guest is in ${jobNames(guest.plans, translator)}`
  if (guest.requirements.externalSchedule) return 'the policy says that backups are started from outside PVE'
  if (guest.coverage === 'undetermined') return 'the report cannot tell whether a job includes the guest'
  if (guest.template && !hasReason) return 'none, which is normal for a template'
  return 'no enabled job includes the guest'
}

function age({ guest, translator }: CheckFacts): string {
  const { format } = translator
  if (guest.newestRestorePoint === null) return 'there is no backup to check'
  const latest = `the latest backup is from ${format.dateTime(guest.newestRestorePoint)}`
  if (guest.template) return `${latest}, and a template has no maximum age`
  const late = guest.plans.filter(({ missedDue }) => missedDue)
  if (late.length > 0) return `${latest}, and a scheduled backup is missing for ${jobNames(late, translator)}`
  return `${latest}, and the maximum age (RPO) is ${format.duration(guest.requirements.rpo)}`
}

function lastAttempt({ guest, hasReason, translator }: CheckFacts): string {
  const failed = guest.plans.filter(({ state }) => state === 'failed')
  if (failed.length > 0) return `${jobNames(failed, translator)} failed`
  if (hasReason) return 'it failed'
  if (guest.lastBackup === null) return 'none was found in the task history'
  if (guest.lastBackup.result === 'success') return 'it succeeded'
  if (guest.lastBackup.result === 'failure') return 'its task reported an error, which does not affect the verdict'
  return 'its result is not known'
}

function corruption({ backups, hasReason }: CheckFacts): string {
  const count = backups.filter(({ standing }) => standing === 'corrupt').length
  if (count === 0) return 'no backup is known to be corrupt'
  const corrupt = count === 1 ? '1 backup is corrupt' : `${count} backups are corrupt`
  return hasReason ? `${corrupt}, and no later backup in the same location is usable` : corrupt
}

function encryptionKey({ guest, hasReason }: CheckFacts): string {
  if (hasReason) return 'no storage has the key of the latest backup'
  if (guest.encrypted === null) return 'there is no backup to check'
  return guest.encrypted ? 'nothing shows that the key is missing' : 'the latest backup does not need one'
}

function lastRestoreTest({ guest, hasReason, translator }: CheckFacts): string {
  const test = guest.lastRestoreTest
  if (test === null) return 'none found'
  const outcome = `the test of ${translator.format.dateTime(test.at)} ${testOutcome(test)}`
  const isOnlyARestore = hasReason && test.result === 'success'
  return isOnlyARestore ? `${outcome}, but a restore alone does not clear an earlier failed test` : outcome
}

function regularRestoreTests({ guest, hasReason, translator }: CheckFacts): string {
  const interval = guest.requirements.restoreTestEvery
  if (!interval) return 'not required by the policy'
  const required = `the policy requires one every ${translator.format.duration(interval)}`
  return hasReason ? `${required}, and none passed in that time` : required
}

function disksAndMountPoints({ guest, translator }: CheckFacts): string {
  if (guest.disksLeftOut === null) return "the guest's configuration could not be read"
  const missing = guest.disksLeftOut
    .filter((entry) => !isDecision(entry))
    .map(({ key, state }) => `${key} (${translator.text(`volume.${state}`)})`)
  if (missing.length > 0) return `the backup does not include ${translator.format.list(missing)}`
  const excluded = guest.disksLeftOut.map(({ key }) => key)
  if (excluded.length === 0) return 'none is excluded'
  return `${translator.format.list(excluded)} ${excluded.length === 1 ? 'is' : 'are'} excluded on purpose`
}

function copies({ guest: { currentCopies, requirements } }: CheckFacts): string {
  if (requirements.minCopies <= 1) return 'a second copy is not required by the policy'
  return `${currentCopies ?? 'an unknown number'} up to date, and the policy requires ${requirements.minCopies}`
}

function verification({ guest }: CheckFacts): string {
  if (!guest.requirements.requireVerified) return 'not required by the policy'
  if (guest.verified === null) return 'required by the policy, but no verification result was found'
  return `required by the policy, and the latest backup is ${guest.verified ? 'verified' : 'not verified'}`
}

function encryption({ guest, hasReason }: CheckFacts): string {
  if (!guest.requirements.requireEncrypted) return 'not required by the policy'
  if (guest.encrypted === null) return 'required by the policy, but there is no backup to check'
  if (!guest.encrypted) return 'required by the policy, and the latest backup is not encrypted'
  return `required by the policy, and ${hasReason ? 'one of the copies is not' : 'the latest backup is'} encrypted`
}

function information({ guest: { blindSpots }, translator }: CheckFacts): string {
  if (blindSpots.length === 0) return 'the report could read everything that it needs'
  const sentences = blindSpots.map(({ kind, subject }) => translator.text(`blindSpot.${kind}`, { subject }))
  return `some is missing. ${[...new Set(sentences)].join(' ').replace(/\.$/, '')}`
}

const CHECKS: Record<Reason, [topic: string, describe: (facts: CheckFacts) => string]> = {
  'no-restore-point': ['Usable backups', usableBackups],
  'no-data-disk': ['Data disks', dataDisks],
  'not-planned': ['Backup jobs', backupJobs],
  overdue: ['Age', age],
  'last-run-failed': ['Last attempt', lastAttempt],
  'verification-failed': ['Corruption', corruption],
  'key-missing': ['Encryption key', encryptionKey],
  'restore-test-failed': ['Last restore test', lastRestoreTest],
  'not-restore-tested': ['Regular restore tests', regularRestoreTests],
  'data-left-out': ['Disks and mount points', disksAndMountPoints],
  'too-few-copies': ['Copies', copies],
  'not-verified': ['Verification', verification],
  'not-encrypted': ['Encryption', encryption],
  'evidence-missing': ['Information', information],
}

/** Such as "Verification: not required by the policy." */
export function checkSentence(
  reason: Reason,
  guest: GuestReport,
  { backups }: Explanation,
  translator: Translator,
): string {
  const [topic, describe] = CHECKS[reason]
  return `${topic}: ${describe({ guest, backups, hasReason: guest.reasons.includes(reason), translator })}.`
}
