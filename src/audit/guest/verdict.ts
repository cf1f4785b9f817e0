import { REASONS, type Reason, VERDICT_OF_REASON, type Verdict } from '../../model/codes.ts'
import { uniqueBy } from '../../model/lists.ts'
import type { Waiver } from '../../model/policy.ts'
import { waiverFor } from '../site/policy.ts'
import { endOf } from '../site/runs.ts'
import { EARLY_START } from '../site/schedules.ts'
import { isAt } from '../site/site.ts'
import { hidingFaults, hidingRestorePoints, type Spot, spot } from './blind-spots.ts'
import type { Auditor, GuestCase } from './case.ts'

/** A reason holds, does not hold, or cannot be told for these blind spots. */
type Answer = boolean | Spot[]

interface Facts extends GuestCase {
  now: number
  /** What could hide a restore point. */
  unseen: Spot[]
}

const unlessUnseen = (holds: boolean, unseen: Spot[]): Answer => (holds && unseen.length > 0 ? unseen : holds)

const TESTS: Record<Exclude<Reason, 'evidence-missing'>, (facts: Facts) => Answer> = {
  'no-restore-point': ({ newest, unseen, coverage }) =>
    // The jobs that could not be read may write where nothing can be listed.
    unlessUnseen(!newest, coverage === 'undetermined' && unseen.length === 0 ? [spot('jobs')] : unseen),

  // The configuration tells of the next backup, the restore point of the last.
  'no-data-disk': ({ volumes = [], newest }) =>
    volumes.length > 0 && (volumes.every(({ state }) => state !== 'included') || newest?.withoutData === true),

  'not-planned': ({ coverage, guest, newest, unseen }) => {
    if (coverage !== 'none' && coverage !== 'unusable-storage') return false
    if (guest.template === false) return true
    if (!newest) return guest.template ? unlessUnseen(true, unseen) : true
    return guest.template === null && [spot('node', guest.node)]
  },

  overdue: ({ guest, newest, due, possibleDue, inProgress, requirements, now, unseen }) => {
    if (!newest || guest.template) return false
    const doubts = guest.template === null ? [...unseen, spot('node', guest.node)] : unseen
    if (now - newest.time > requirements.rpo) return unlessUnseen(true, doubts)
    const missed = (start: number | null) => start !== null && newest.time < start - EARLY_START
    if (inProgress || !missed(possibleDue)) return false
    if (inProgress === null) return [spot('log', guest.node)]
    return missed(due) ? unlessUnseen(true, doubts) : [spot('pool')]
  },

  'last-run-failed': ({ lastAttempt, lastAttemptLeftPoint, newest, unseen }) => {
    if (!lastAttempt || lastAttempt.result === 'success' || lastAttemptLeftPoint) return false
    // A later backup succeeded, in a task that still runs or whose log is gone.
    if (newest && newest.time > Math.max(endOf(lastAttempt), lastAttempt.task.start)) return false
    if (lastAttempt.result === 'undetermined') return [spot('log', lastAttempt.task.node)]
    return unlessUnseen(true, lastAttempt.logged?.failedAfterUpload ? unseen : [])
  },

  'verification-failed': ({ corrupt, points, newest, working }) => {
    const newestSound = points.find(({ place }) => place !== null)?.time ?? 0
    // A guest that has since moved to another kind of storage is not held to the snapshots that it left behind.
    const current = ({ time, place }: (typeof corrupt)[number]) =>
      time > (newest?.time ?? 0) || working.some(({ target }) => isAt(target, place))
    return corrupt.some((snapshot) => snapshot.time > newestSound && current(snapshot))
  },

  'data-left-out': ({ volumes = [] }) =>
    volumes.some(({ state }) => state === 'bind-mount' || state === 'no-backup-flag'),

  'too-few-copies': ({ copies, requirements: { minCopies }, unseen, working, points }) => {
    const unproven = working.filter(
      ({ target }) => target.kind === 'unlisted' && points.every(({ place }) => place !== null),
    )
    const doubts = [
      ...unseen,
      ...unproven.map(({ target }) => spot('unlisted', target.id)),
      ...(copies.complete ? [] : [spot('copies')]),
    ]
    return unlessUnseen(minCopies > 1 && copies.copies.length < minCopies, doubts)
  },

  'not-verified': ({ requirements, newest }) => {
    if (!requirements.requireVerified || !newest) return false
    return newest.verified === null ? [spot('target', newest.location)] : !newest.verified
  },

  'not-encrypted': ({ requirements, newest }) => requirements.requireEncrypted && newest?.encrypted === false,
}

export interface Judgement {
  verdict: Verdict
  reasons: Reason[]
  blindSpots: Spot[]
  waiver: Waiver | undefined
  /** Whether every place that could hold a restore point was read. */
  sawAllTargets: boolean
}

/** `protected` takes a "no" to every reason. A reason that cannot be told becomes `evidence-missing`. */
export function judge(auditor: Auditor, guestCase: GuestCase): Judgement {
  const facts = { ...guestCase, now: auditor.site.now, unseen: hidingRestorePoints(auditor, guestCase) }
  const answers = new Map(Object.entries(TESTS).map(([reason, test]) => [reason, test(facts)]))
  const spots = [
    ...hidingFaults(auditor, guestCase),
    ...[...answers.values()].filter((answer) => Array.isArray(answer)).flat(),
  ]
  const blindSpots = uniqueBy(spots, ({ kind, subject }) => `${kind} ${subject}`)
  const reasons = REASONS.filter((reason) =>
    reason === 'evidence-missing' ? blindSpots.length > 0 : answers.get(reason) === true,
  )

  const [worst] = reasons
  const waiver = worst && waiverFor(auditor.site, guestCase.guest, reasons)
  const verdict = worst ? VERDICT_OF_REASON[worst] : 'protected'
  return { verdict: waiver ? 'exempt' : verdict, reasons, blindSpots, waiver, sawAllTargets: facts.unseen.length === 0 }
}
