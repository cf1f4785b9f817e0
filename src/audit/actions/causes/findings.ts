import type { FindingCode } from '../../../model/codes.ts'
import { type Finding, nameIn, type Step } from '../../../model/report/items.ts'
import { causeOfError } from '../../../proxmox/vzdump-errors.ts'
import { collectGarbage, isHibernated, step, unlock, verifyAgain } from './commands.ts'
import type { DiagnosisContext } from './diagnosis.ts'

const isLapsed = ({ code, details }: Finding) => code === 'backup-account-expiring' && details.state !== 'expiring'
const onSamePool = (finding: Finding, other: Finding) =>
  other.code === 'zfs-pool-unhealthy' && other.subject === finding.subject

/** For each kind of finding that can be a symptom, whether another finding is its cause. */
const FOLLOWS_FROM: Partial<
  Record<FindingCode, (finding: Finding, other: Finding, context: DiagnosisContext) => boolean>
> = {
  'storage-inactive': (finding, other, { pbsStorages }) =>
    (isLapsed(other) && other.subject === nameIn(finding)) ||
    (other.code === 'host-offline' &&
      pbsStorages.some(({ id, pbs }) => id === nameIn(finding) && pbs === other.subject)),
  'replication-failing': ({ vmids, details }, other) =>
    (other.code === 'guest-locked' &&
      other.subject === `${vmids[0]}` &&
      causeOfError(`${details.error}`) === 'guest-locked') ||
    (other.code === 'host-offline' && other.subject === details.target),
  'snapshots-damaged': ({ details }, other) => other.code === 'corrupt-chunks' && other.subject === details.location,
  'pbs-job-failed': ({ host, details }, other) =>
    other.code === 'corrupt-chunks' && other.host === host && /verification failed/.test(`${details.error}`),
  'copy-stale': ({ subject }, other) =>
    ['pbs-job-failed', 'pbs-job-overdue'].includes(other.code) && other.subject === subject,
  'zfs-device-errors': onSamePool,
  'zfs-spare-in-use': onSamePool,
}

const CAN_BE_A_CAUSE: FindingCode[] = [
  'backup-account-expiring',
  'host-offline',
  'guest-locked',
  'corrupt-chunks',
  'pbs-job-failed',
  'pbs-job-overdue',
  'zfs-pool-unhealthy',
]

/** Each finding with the one that is its cause, which is itself unless another explains it. */
export function rootsOf(context: DiagnosisContext, findings: Finding[]): Map<Finding, Finding> {
  const candidates = findings.filter(({ code }) => CAN_BE_A_CAUSE.includes(code))
  const rootOf = (finding: Finding) => candidates.find((other) => FOLLOWS_FROM[finding.code]?.(finding, other, context))
  return new Map(findings.map((finding) => [finding, rootOf(finding) ?? finding]))
}

const STEPS: Partial<Record<FindingCode, (finding: Finding, context: DiagnosisContext) => Step[]>> = {
  'guest-locked': ({ vmids }, { site }) =>
    site.guests.filter((guest) => guest.vmid === vmids[0] && !isHibernated(guest)).map(unlock),
  'corrupt-chunks': ({ subject }) => [verifyAgain(`${subject}`), collectGarbage(`${subject}`)],
  'snapshots-damaged': ({ details }) => [verifyAgain(`${details.location}`)],
  'no-quorum': () => [step(null, 'pvecm', 'status')],
  'storage-inactive': (finding) => [step(finding.host, 'pvesm', 'status', '--storage', nameIn(finding))],
  'replication-failing': ({ host, subject }) => [step(host, 'pvesr', 'schedule-now', `${subject}`)],
  'zfs-pool-unhealthy': (finding) => [step(finding.host, 'zpool', 'status', '-v', nameIn(finding))],
  'zfs-device-errors': (finding) => [step(finding.host, 'zpool', 'scrub', nameIn(finding))],
  'zfs-scrub-overdue': (finding) => [step(finding.host, 'zpool', 'scrub', nameIn(finding))],
}

/** The commands for a finding that is a cause in its own right. */
export const stepsFor = (context: DiagnosisContext, finding: Finding): Step[] =>
  STEPS[finding.code]?.(finding, context) ?? []
