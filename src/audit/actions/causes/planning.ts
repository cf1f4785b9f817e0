import type { CoverageGap, GuestCause, Reason } from '../../../model/codes.ts'
import { by } from '../../../model/lists.ts'
import type { GuestReport } from '../../../model/report/guest.ts'
import type { Step } from '../../../model/report/items.ts'
import { isoTime } from '../../../proxmox/time.ts'
import { step } from '../../checks/commands.ts'
import type { GuestCase } from '../../guest/case.ts'
import { mayWork } from '../../guest/coverage.ts'
import type { JudgedPlan } from '../../guest/plans.ts'
import { unplannedFailure } from '../../guest/verdict.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import { isoOrNull } from '../../inventory/values.ts'
import { lostJobOf } from '../urgency.ts'
import type { Diagnosis, DiagnosisContext } from './diagnosis.ts'
import { diagnoseFailure, diagnoseMiss } from './runs.ts'

const CAUSE_OF_GAP: Record<CoverageGap, GuestCause> = {
  'no-job': 'no-job',
  excluded: 'no-job',
  'job-disabled': 'job-disabled',
  'other-node': 'wrong-node',
  'sub-pool': 'sub-pool',
  'storage-disabled': 'storage-unusable',
  'storage-unknown': 'storage-unusable',
  'storage-barred': 'storage-unusable',
  'storage-content': 'storage-unusable',
}

function diagnoseGap({ guest }: GuestCase, { code, job, storage }: NonNullable<GuestReport['coverageGap']>): Diagnosis {
  const cause = CAUSE_OF_GAP[code]
  const { node, pool } = guest
  const details = {
    gap: code,
    fault: code.replace('storage-', ''),
    job,
    storage,
    pool: code === 'sub-pool' ? pool : null,
    node: code === 'other-node' || code === 'storage-barred' ? node : null,
  }
  // These settings are cluster-wide, so the commands can run on any node.
  const enabling: Partial<Record<CoverageGap, Step[]>> = {
    'job-disabled': [step(null, 'pvesh', 'set', `/cluster/backup/${job}`, '--enabled', 1)],
    'storage-disabled': [step(null, 'pvesm', 'set', `${storage}`, '--disable', 0)],
  }
  return {
    cause,
    reason: 'not-planned',
    subject: cause === 'no-job' ? null : (details.pool ?? storage ?? job),
    details,
    facts: [{ code: 'gap', details }],
    steps: enabling[code],
  }
}

/** Diagnoses a guest that no job selects, or whose jobs cannot write to their storage. */
export function planningFaults(context: DiagnosisContext, guestCase: GuestCase): Diagnosis[] {
  const { reasons, plans, gap } = guestCase
  if (!reasons.includes('not-planned')) return []
  const blocked = plans.flatMap(({ fault, job, destination }) =>
    fault ? { code: fault, job: job.id, storage: destination.id } : [],
  )
  if (blocked.length > 0 || !gap) return blocked.map((one) => diagnoseGap(guestCase, one))
  const diagnosis = diagnoseGap(guestCase, gap)
  const lost = lostJobOf(context.inventory, guestCase)
  return [
    lost && diagnosis.cause === 'no-job'
      ? { ...diagnosis, facts: [...diagnosis.facts, { code: 'job-lost', details: { former: lost } }] }
      : diagnosis,
  ]
}

/** Diagnoses the plans that failed or are late. A backup that ran and is damaged is left to `damageFaults`. */
export function runFaults(context: DiagnosisContext, guestCase: GuestCase): Diagnosis[] {
  const { plans, backupsByTarget, reasons, newest } = guestCase
  const unplanned = reasons.includes('last-run-failed') && unplannedFailure(guestCase)
  const lateness = newest ? 'overdue' : 'no-restore-point'
  const ofPlans = plans.flatMap((plan) => {
    if (plan.failure) return diagnoseFailure(context, guestCase, plan.failure, plan)
    if (plan.state !== 'late' || plan.due === null || !reasons.includes(lateness)) return []
    const ranAndIsDamaged = (backupsByTarget.get(plan.target)?.corrupt[0]?.time ?? 0) >= plan.due - EARLY_START
    return ranAndIsDamaged ? [] : diagnoseMiss(context, guestCase, plan, plan.due, lateness)
  })
  return unplanned ? [...ofPlans, diagnoseFailure(context, guestCase, unplanned)] : ofPlans
}

export function awaitingFirstRun(
  { inventory: { schedules } }: DiagnosisContext,
  guestCase: GuestCase,
  reason: Reason,
): Diagnosis | undefined {
  const { guest, plans, vmidHistory, backupsByTarget } = guestCase
  const waiting = plans.filter(({ state }) => state === 'not-yet-run')
  const starts = waiting.map((plan) => ({ plan, next: schedules.nextStartOn(plan.job, guest.node) }))
  const [first] = starts.sort(by(({ next }) => next ?? Number.POSITIVE_INFINITY))
  if (!first) return undefined
  const inherited = [...backupsByTarget.values()].some((targetBackups) => targetBackups.inherited.length > 0)
  return {
    cause: 'awaiting-first-run',
    reason,
    facts: [
      ...(inherited ? [{ code: 'reused' as const, details: { createdAt: isoOrNull(vmidHistory.createdAt) } }] : []),
      { code: 'first-run', details: { job: first.plan.job.id, nextAt: isoOrNull(first.next) } },
    ],
    rerun: [first.plan],
  }
}

const stillRunning = ({ job }: JudgedPlan, reason: Reason): Diagnosis => ({
  cause: 'still-running',
  reason,
  facts: [{ code: 'running', details: { job: job.id } }],
})

/** Diagnoses a guest that has no backup, or none within its RPO, although none of its plans failed or is late. */
export function diagnoseAge(context: DiagnosisContext, guestCase: GuestCase, reason: Reason): Diagnosis {
  const { guest, requirements, newest } = guestCase
  const plans = guestCase.plans.filter(mayWork)
  const running = plans.find(({ state, busy }) => state === 'running' || busy)
  if (running) return stillRunning(running, reason)
  // A run that is still within its grace period may have been missed too.
  for (const plan of plans.filter(({ state }) => state === 'kept')) {
    const last = context.inventory.schedules.lastStartOn(plan.job, guest.node, context.site.now - EARLY_START)
    if (typeof last === 'number' && (plan.newest?.time ?? 0) < last - EARLY_START)
      return diagnoseMiss(context, guestCase, plan, last, reason)
  }
  const aged = {
    code: 'aged' as const,
    details: { newestAt: newest ? isoTime(newest.time) : null, limitSeconds: requirements.rpo },
  }
  const [established] = plans.filter(({ state }) => state !== 'not-yet-run')
  const awaited = awaitingFirstRun(context, guestCase, reason)
  if (awaited && !established) return awaited
  if (!established) return { cause: 'script-late', reason, facts: [aged] }
  const details = { job: established.job.id, schedule: established.job.schedule, limitSeconds: requirements.rpo }
  return {
    cause: established.due === null ? 'run-missed' : 'schedule-too-rare',
    reason,
    subject: established.job.id,
    details,
    facts: [aged],
    rerun: [established],
  }
}
