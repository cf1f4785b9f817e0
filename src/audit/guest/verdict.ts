import { REASONS, type Reason, VERDICT_OF_REASON, type Verdict } from '../../model/codes.ts'
import type { Waiver } from '../../model/policy.ts'
import { isDecision } from '../../model/report/guest.ts'
import { type BlindSpot, blindSpot, hidingSince } from '../inventory/blind-spot.ts'
import { waiverFor } from '../inventory/policy.ts'
import { endOf, mayHaveWritten } from '../inventory/runs.ts'
import type { Site } from '../inventory/site.ts'
import { type Attempt, attemptsAmong } from './attempts.ts'
import { mayWork } from './coverage.ts'
import type { GuestFacts } from './facts.ts'
import { lacksKey } from './keys.ts'
import { unresolvedFailure } from './plans.ts'
import type { TargetBackups } from './restore-points.ts'
import { passedSince } from './restore-tests.ts'

/** Whether a reason applies, or else the blind spots that prevent an answer. */
type Answer = boolean | BlindSpot[]

/** A reason that seems to apply is undecided if a blind spot could hide the opposite. */
const unless = (blindSpots: BlindSpot[], holds: boolean): Answer =>
  holds && blindSpots.length > 0 ? blindSpots : holds

/** Whether a guest is a template is only unknown while its node does not answer. */
const mayBeTemplate = ({ guest }: GuestFacts) => (guest.template === null ? [blindSpot('node', guest.node)] : [])

/**
 * The blind spots that could hide any backup at all: a target that cannot be listed may hold backups that are older
 * than the logs, and a job that could not be read may write to such a target.
 */
export function hidingAnyBackup({ backupBlindSpots, plans, possible, coverage }: GuestFacts): BlindSpot[] {
  const unlisted = [...plans, ...possible].flatMap(({ blindSpots }) =>
    blindSpots.filter(({ kind }) => kind === 'unlisted'),
  )
  const all = [...backupBlindSpots, ...unlisted]
  return coverage === 'undetermined' && all.length === 0 ? [blindSpot('jobs')] : all
}

/** Backups that one PBS has lost may still exist in a synced copy, which only the sync jobs would show. */
function unreadSyncJobs({ plans, runs, copyBlindSpots }: GuestFacts): BlindSpot[] {
  const usesPbs = [...plans.filter(mayWork), ...runs.filter(mayHaveWritten)].some(({ target }) => target?.place)
  return usesPbs ? copyBlindSpots : []
}

/** For a guest with no working plan, its last attempt on any target, if that failed. */
export function unplannedFailure(facts: GuestFacts): Attempt | undefined {
  return facts.plans.some(mayWork) ? undefined : unresolvedFailure(attemptsAmong(facts.runs, facts), facts.points)
}

/**
 * The targets whose latest backup of the guest is damaged. A target that no plan writes to any more only counts if the
 * guest has no newer backup elsewhere.
 */
export function targetsWithDamagedLatest({ backupsByTarget, plans, newest }: GuestFacts): TargetBackups[] {
  return [...backupsByTarget.values()].filter(
    ({ target, corrupt: [damaged], points: [intact], unproven: [unproven] }) => {
      const planned = plans.some((plan) => mayWork(plan) && plan.target === target)
      return (
        damaged !== undefined && damaged.time > Math.max((planned ? intact : newest)?.time ?? 0, unproven?.time ?? 0)
      )
    },
  )
}

/**
 * A log names a snapshot that is newer than all the visible ones, on a PBS that could not be read. It may be damaged.
 */
const unreadNewerSnapshots = ({ runs, backupsByTarget, newest }: GuestFacts): BlindSpot[] =>
  runs
    .filter((run) => mayHaveWritten(run) && run !== newest?.run && endOf(run) > (newest?.time ?? 0))
    .flatMap(({ target }) => (target?.place && backupsByTarget.get(target)?.faultBlindSpots) || [])

/** The test of each reason. */
const TESTS: Record<Exclude<Reason, 'evidence-missing'>, (facts: GuestFacts, site: Site) => Answer> = {
  'no-restore-point': (facts) => unless([...hidingAnyBackup(facts), ...unreadSyncJobs(facts)], !facts.newest),

  'no-data-disk': ({ completeness }) => completeness.holdsNoData,

  'not-planned': (facts) => {
    const { guest, plans, coverage, requirements, newest } = facts
    const unselected = coverage === 'none' && !requirements.externalSchedule
    if (!unselected && plans.every(mayWork)) return false
    if (guest.template === false) return true
    // A template needs one backup, but no job.
    if (!newest) return unless(facts.backupBlindSpots, true)
    return guest.template === null ? mayBeTemplate(facts) : false
  },

  overdue: (facts, { now }) => {
    const { guest, newest, plans, requirements, backupBlindSpots } = facts
    if (!newest || guest.template) return false
    if (plans.some(({ missedDue }) => missedDue)) return unless(mayBeTemplate(facts), true)
    if (facts.stoppedSince) return false
    const oldest = now - requirements.rpo
    return unless([...hidingSince(oldest, backupBlindSpots), ...mayBeTemplate(facts)], newest.time < oldest)
  },

  'last-run-failed': (facts) => {
    const failure = unplannedFailure(facts)
    if (!failure) return facts.plans.some(({ state }) => state === 'failed')
    return unless(failure.run?.logged?.failedAfterUpload ? hidingSince(failure.time, facts.backupBlindSpots) : [], true)
  },

  'verification-failed': (facts) => {
    const unread = unreadNewerSnapshots(facts)
    return targetsWithDamagedLatest(facts).length > 0 || (unread.length > 0 && unread)
  },

  'key-missing': ({ points }, site) => lacksKey(site, points),

  'restore-test-failed': ({ failedTest }) => failedTest !== undefined,

  'not-restore-tested': (facts, { now }) => {
    const period = facts.requirements.restoreTestEvery
    return unless(facts.testBlindSpots, period !== undefined && !passedSince(facts, now - period))
  },

  'data-left-out': ({ completeness }) => completeness.leftOut?.some((entry) => !isDecision(entry)) ?? false,

  'too-few-copies': (facts) => {
    const { copies, copyBlindSpots, tapeBlindSpots, requirements } = facts
    const short = requirements.minCopies > 1 && copies.filter(({ current }) => current).length < requirements.minCopies
    return unless([...hidingAnyBackup(facts), ...copyBlindSpots, ...tapeBlindSpots], short)
  },

  'not-verified': ({ requirements, newest }) => {
    if (!requirements.requireVerified || !newest) return false
    return newest.backup.verified === null ? [blindSpot('target', newest.target.location)] : !newest.backup.verified
  },

  'not-encrypted': ({ requirements, newest, copies, backupBlindSpots }, { now }) => {
    if (!requirements.requireEncrypted || !newest) return false
    const held = [newest, ...copies.filter(({ current }) => current).map((copy) => copy.newest)]
    // A pull sync can decrypt, so a copy that could not be read may be unencrypted.
    const unread = hidingSince(now - requirements.rpo, backupBlindSpots).filter(({ kind }) => kind === 'target')
    return held.some(({ backup }) => !backup.encrypted) || (unread.length > 0 && unread)
  },
}

/** A job that may select the guest through a hidden pool is only a blind spot if it could change the verdict. */
const possibleFaults = ({ possible, coverage }: GuestFacts): BlindSpot[] =>
  possible.some(({ state, blindSpots }) => coverage === 'undetermined' || state !== 'kept' || blindSpots.length > 0)
    ? [blindSpot('pool')]
    : []

/** These reasons compare a date with the time of the report, so they cannot be decided if the clock is wrong. */
const CLOCK_DEPENDENT: Reason[] = ['overdue', 'too-few-copies', 'not-restore-tested']

export interface Judgement {
  verdict: Verdict
  reasons: Reason[]
  /** The reasons that could not be decided. */
  undecided: Reason[]
  /** The blind spots behind `evidence-missing`. */
  blindSpots: BlindSpot[]
  waiver: Waiver | undefined
}

/**
 * A guest is `protected` only if every reason is ruled out. A reason that cannot be decided gives `evidence-missing`.
 */
export function judge(site: Site, facts: GuestFacts): Judgement {
  const answers = new Map(Object.entries(TESTS).map(([reason, test]) => [reason, test(facts, site)]))
  if (site.clockSkew !== null) for (const reason of CLOCK_DEPENDENT) answers.set(reason, [blindSpot('clock')])
  const blindSpots = [
    ...facts.generalBlindSpots,
    ...facts.completeness.blindSpots,
    ...facts.plans.flatMap(({ blindSpots }) => blindSpots),
    ...possibleFaults(facts),
    ...[...answers.values()].filter((answer) => Array.isArray(answer)).flat(),
  ]
  const reasons = REASONS.filter((reason) =>
    reason === 'evidence-missing' ? blindSpots.length > 0 : answers.get(reason) === true,
  )
  const undecided = REASONS.filter((reason) => Array.isArray(answers.get(reason)))
  const [worst] = reasons
  const waiver = worst && waiverFor(site, facts.guest, reasons)
  const verdict = worst ? VERDICT_OF_REASON[worst] : 'protected'
  return { verdict: waiver ? 'exempt' : verdict, reasons, undecided, blindSpots, waiver }
}
