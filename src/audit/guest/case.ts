import type { Guest } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { readFailuresOf } from '../../model/part.ts'
import { type BlindSpot, blindSpot, hidingSince } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { requirementsOf } from '../inventory/policy.ts'
import { endOf, lostLog } from '../inventory/runs.ts'
import type { Site } from '../inventory/site.ts'
import { copiesOf } from './copies.ts'
import { coverageOf, mayWork } from './coverage.ts'
import { completenessOf } from './disks-left-out.ts'
import type { GuestFacts } from './facts.ts'
import { type GuestHistory, guestHistoryOf, unreadOnlineHistories } from './history.ts'
import { ownBackupTest } from './own-backup-times.ts'
import { judgePlan } from './plans.ts'
import { guestBackupsOf, type RestorePoint } from './restore-points.ts'
import { testingOf } from './restore-tests.ts'
import { isStoppedSince } from './stopped-since.ts'
import { tapesHolding } from './tape-copies.ts'
import { type Judgement, judge } from './verdict.ts'

/** Everything that is known about one guest, with its verdict. */
export type GuestCase = GuestFacts & Judgement

/** The gaps in the task history that could hide a failure after the guest's latest backup. */
function historyBlindSpots({ site }: Inventory, history: GuestHistory, newest: RestorePoint | undefined): BlindSpot[] {
  const { lastRun, lostLogs, unreadNodes } = history
  const lastLoggedAt = lastRun && (lastRun.result === 'undetermined' ? lastRun.task.start : endOf(lastRun) + 1)
  const lost = hidingSince(Math.max(lastLoggedAt ?? 0, newest?.time ?? 0), lostLogs.map(lostLog))
  // If no log names the latest backup, it was made on another node, where a failure may have followed.
  const unaccounted = newest?.run === null && newest.time > (lastLoggedAt ?? 0)
  return [...unreadNodes, ...lost, ...(unaccounted ? unreadOnlineHistories(site) : [])]
}

/** Until this time, the guest may have been backed up to a target that no known job or log points to. */
function untracedUntil(site: Site, { vmidHistory }: GuestHistory, needsNoJob: boolean): number {
  if (site.evidence.pve.jobs.state !== 'read') return Number.POSITIVE_INFINITY
  const horizon = Math.max(...[...site.nodes.keys()].map((node) => site.horizon(node)))
  return needsNoJob && (vmidHistory.createdAt ?? 0) < horizon ? horizon : 0
}

/** The cluster's name could not be read, so a policy rule that names a cluster may or may not apply. */
const unknownClusterName = ({ evidence }: Site) => blindSpot('cluster', null, readFailuresOf(evidence.health.cluster))

/** Works out one guest's restore points, then its plans, its copies and its verdict. */
export function caseOf(inventory: Inventory, guest: Guest): GuestCase {
  const { site } = inventory
  const { jobs } = site.evidence.pve
  const covering = coverageOf(inventory, guest)
  const { requirements, certain } = requirementsOf(site, guest)
  const history = guestHistoryOf(inventory, guest)

  const working = covering.plans.filter(mayWork)
  const planned = [...working, ...covering.possible].map(({ target }) => target)
  const needsNoJob = guest.template !== false || requirements.externalSchedule || !certain
  const backups = guestBackupsOf(inventory, history, planned, untracedUntil(site, history, needsNoJob))
  const [newest] = backups.points

  // These objects start with a named field on purpose. Node.js 20 gives each object literal that starts with a spread
  // its own hidden class, which slows down all the code that reads it.
  const context = { plans: working, grace: requirements.grace, ...history, ...backups }
  const plans = covering.plans.map((plan) => judgePlan(inventory, context, plan))
  const latest = unique([newest, ...[...backups.backupsByTarget.values()].map(({ points }) => points[0])]).filter(
    (point) => point !== undefined,
  )
  const isOwn = ownBackupTest(inventory, history, backups)
  const facts: GuestFacts = {
    requirements,
    ...covering,
    ...history,
    ...backups,
    ...copiesOf(inventory, { requirements, ...context, plans }, tapesHolding(inventory, guest, backups, isOwn)),
    ...testingOf(inventory, history, backups, isOwn),
    plans,
    possible: covering.possible.map((plan) => judgePlan(inventory, context, plan)),
    newest,
    stoppedSince: isStoppedSince(inventory, guest, newest),
    completeness: completenessOf(inventory, guest, working, latest, backups.backupBlindSpots.length > 0),
    generalBlindSpots: [
      ...historyBlindSpots(inventory, history, newest),
      ...(jobs.state === 'read' ? [] : [blindSpot('jobs', null, readFailuresOf(jobs))]),
      ...(certain
        ? []
        : [site.evidence.cluster === null && site.poolKnown(guest) ? unknownClusterName(site) : blindSpot('pool')]),
    ],
  }
  return Object.assign(facts, judge(site, facts))
}
