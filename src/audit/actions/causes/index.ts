import { by, uniqueBy } from '../../../model/lists.ts'
import { step } from '../../checks/commands.ts'
import { checkOf } from '../../checks/index.ts'
import type { GuestCase } from '../../guest/case.ts'
import type { BlindSpot } from '../../inventory/blind-spot.ts'
import { leftOutFaults, policyFaults } from './contents.ts'
import { damageFaults, keyFaults } from './damage.ts'
import { type Diagnosis, type DiagnosisContext, hasCode, isFinding } from './diagnosis.ts'
import { awaitingFirstRun, diagnoseAge, planningFaults, runFaults } from './planning.ts'
import { faultOfTarget, mayBeOffOnPurpose, offOnPurpose, onTarget } from './targets.ts'
import { testFaults } from './testing.ts'

const WRONG_CLOCK: Diagnosis = {
  cause: 'clock-skew',
  reason: 'evidence-missing',
  facts: [],
  steps: [step('report', 'timedatectl', 'status')],
  explains: ({ code }) => checkOf(code).dependsOnClock,
}

/**
 * Some places cannot be listed by design. If they are the only blind spots and no job has run yet, the guest is simply
 * waiting for its first backup.
 */
function hasOnlyExpectedBlindSpots({ blindSpots, runs, stoppedByHand, newest }: GuestCase): boolean {
  const hasNothingToCopy = runs.every((run) => stoppedByHand.has(run))
  const hidesOnlyCopies = ({ kind, causes }: BlindSpot) =>
    kind === 'away' ||
    kind === 'tapes' ||
    (kind === 'copies' && (hasNothingToCopy || causes.every((why) => why.kind === 'privilege')))
  const isByDesign = (spot: BlindSpot) => spot.kind === 'unlisted' || (!newest && hidesOnlyCopies(spot))
  return blindSpots.every(isByDesign)
}

const hasUnreadTarget = ({ blindSpots }: GuestCase['plans'][number]) =>
  blindSpots.some(({ kind }) => kind === 'target' || kind === 'inactive')

/** The blind spots that the guest's next backup removes, since its log will then show what is missing. */
const CURED_BY_BACKUP: BlindSpot['kind'][] = ['log', 'unlisted', 'unclaimed', 'restore']

/** Diagnoses a guest whose verdict is `unknown` because of missing evidence. */
function diagnoseBlindSpots(context: DiagnosisContext, guestCase: GuestCase): Diagnosis {
  const { guest, blindSpots, plans } = guestCase
  const reason = 'evidence-missing'
  if (context.site.clockSkew !== null) return WRONG_CLOCK
  const offlineNode = blindSpots.find(({ kind }) => kind === 'node')?.subject
  if (offlineNode)
    return {
      cause: 'node-offline',
      reason,
      subject: offlineNode,
      details: { node: offlineNode },
      facts: [],
      explains: isFinding('host-offline', offlineNode),
    }
  const awaited = hasOnlyExpectedBlindSpots(guestCase) && awaitingFirstRun(context, guestCase, reason)
  if (awaited) return awaited

  const spots = uniqueBy(blindSpots, ({ kind, subject }) => `${kind} ${subject}`)
  const facts = spots.map(({ kind, subject }) => ({ code: 'blind' as const, details: { kind, subject } }))
  for (const plan of plans.filter(hasUnreadTarget)) {
    const fault = faultOfTarget(context, plan, guest.node)
    const isServerOffline = context.servers.hosts.some(
      ({ name, online }) => name === plan.target.place?.server && online === false,
    )
    if (isServerOffline && fault !== 'account-refused' && mayBeOffOnPurpose(context, plan.target))
      return offOnPurpose(context, plan, guest.node)
    if (fault === 'account-refused' || fault === 'target-unreachable')
      return { ...onTarget(context, fault, plan, guest.node), reason, facts, rerun: [] }
  }
  const failedRead = spots.find(
    ({ causes }) => causes.length > 0 && causes.every(({ kind }) => kind !== 'log-unavailable'),
  )
  const { kind, subject } = failedRead ?? spots[0] ?? { kind: 'target', subject: null }
  const curedByBackup = !failedRead && CURED_BY_BACKUP.includes(kind)
  return {
    cause: curedByBackup ? 'unproven' : reason,
    reason,
    subject: curedByBackup ? null : subject,
    facts,
    steps: curedByBackup ? [] : [step('report', 'pve-backup-report', '--check-api')],
    rerun: curedByBackup ? plans : [],
    explains: (finding) => hasCode(finding, 'host-offline') && `${subject}/`.startsWith(`${finding.subject}/`),
  }
}

/** Every separate problem of a guest, starting with the one to fix first. */
export function diagnosesOf(context: DiagnosisContext, guestCase: GuestCase): Diagnosis[] {
  const { reasons } = guestCase
  if (reasons.length === 0) return []
  const ofBackups = [
    ...planningFaults(context, guestCase),
    ...runFaults(context, guestCase),
    ...damageFaults(context, guestCase),
  ]
  const ageReason = (['no-restore-point', 'overdue'] as const).find((reason) => reasons.includes(reason))
  if (ageReason && ofBackups.length === 0) ofBackups.push(diagnoseAge(context, guestCase, ageReason))
  const all = [
    ...ofBackups,
    ...keyFaults(guestCase),
    ...testFaults(guestCase),
    ...leftOutFaults(guestCase),
    ...policyFaults(guestCase, ofBackups.length > 0),
  ]
  // "No data disk" comes first, since no other fix helps until it is solved. Waiting for a first run comes last.
  all.sort(by(({ reason, cause }) => (reason === 'no-data-disk' ? -1 : Number(cause === 'awaiting-first-run'))))
  return all.length > 0 ? all : [diagnoseBlindSpots(context, guestCase)]
}
