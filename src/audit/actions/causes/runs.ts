import type { Reason } from '../../../model/codes.ts'
import { isoTime, MINUTE } from '../../../proxmox/time.ts'
import { causeOfError, type ErrorCause } from '../../../proxmox/vzdump-errors.ts'
import { isHibernated, step, unlock } from '../../checks/commands.ts'
import { type Attempt, isTaskOf } from '../../guest/attempts.ts'
import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import type { JudgedPlan } from '../../guest/plans.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { NodeTask } from '../../inventory/site.ts'
import { type Diagnosis, type DiagnosisContext, hasCode, isFinding } from './diagnosis.ts'
import { isRotatedOut, wasSwappedSince } from './rotated-disks.ts'
import { faultOfTarget, onTarget, TARGET_CAUSES } from './targets.ts'

type Problem = Omit<Diagnosis, 'reason'>

function bootTime({ site }: DiagnosisContext, node: string): number | null {
  const uptime = site.nodes.get(node)?.usage.uptimeSeconds
  return uptime ? site.now - uptime : null
}

function bootedSince(context: DiagnosisContext, node: string, time: number): Problem['facts'] {
  const booted = bootTime(context, node)
  return booted !== null && booted > time ? [{ code: 'booted', details: { node, bootedAt: isoTime(booted) } }] : []
}

function locked({ findings }: DiagnosisContext, { guest }: GuestCase): Problem {
  const own = isFinding('guest-locked', `${guest.vmid}`)
  if (isHibernated(guest)) return { cause: 'guest-hibernated', facts: [], explains: own }
  const inUse = guest.lock !== null && !findings.some(own)
  const state = guest.lock === null ? 'lock-gone' : 'lock-in-use'
  return {
    cause: 'guest-locked',
    facts: guest.lock === null || inUse ? [{ code: state, details: {} }] : [],
    steps: inUse ? [] : [unlock(guest)],
    explains: (finding) => hasCode(finding, 'guest-locked') && !isHibernated({ lock: `${finding.details.lock}` }),
  }
}

/** When a node crashes, the end time of its running task is about the time of the next boot. */
const RESTART_LAG = 30 * MINUTE

function interrupted(context: DiagnosisContext, { guest }: GuestCase, { node, start, end }: NodeTask): Problem {
  const restarted =
    (bootTime(context, node) ?? 0) <= (end ?? start) + RESTART_LAG ? bootedSince(context, node, start) : []
  const explains = isFinding('guest-locked', `${guest.vmid}`)
  if (guest.lock !== 'backup' || !context.findings.some(explains)) return { cause: 'interrupted', facts: restarted }
  return {
    cause: 'interrupted',
    facts: [...restarted, { code: 'lock-left', details: {} }],
    steps: [unlock(guest)],
    explains,
  }
}

function stuck({ findings }: DiagnosisContext, node: string): Problem {
  const explains = isFinding('backup-stuck', node)
  return {
    cause: 'job-stuck',
    subject: node,
    details: { node, held: findings.some(explains) ? 'yes' : null },
    facts: [],
    explains,
  }
}

const withoutQuorum = (): Problem => ({
  cause: 'no-quorum',
  facts: [],
  steps: [step(null, 'pvecm', 'status')],
  explains: (finding) => hasCode(finding, 'no-quorum'),
})

/** The cause of a failed attempt. If the error is vague, the current state of the target decides. */
function causeOf(context: DiagnosisContext, { task, error }: Attempt, plan: Plan | undefined): ErrorCause | 'other' {
  const fromError = causeOfError(error ?? '')
  // The storage that an error names may hold one of the guest's disks, and not be the backup's target.
  const [, named] = /storage '([^']+)'/.exec(error ?? '') ?? []
  const isElsewhere = named !== undefined && plan !== undefined && named !== plan.destination.id
  if (isElsewhere && (fromError === 'target-unreachable' || fromError === 'storage-unusable')) return 'volume-missing'
  const isVague = fromError === null || fromError === 'target-unreachable' || fromError === 'connection-lost'
  const fromState = isVague && plan ? faultOfTarget(context, plan, task.node) : undefined
  return fromState ?? fromError ?? 'other'
}

function problemBehindFailure(
  context: DiagnosisContext,
  guestCase: GuestCase,
  attempt: Attempt,
  plan: Plan | undefined,
): Problem {
  const { task, run, error } = attempt
  const cause = causeOf(context, attempt, plan)
  const ofTarget = TARGET_CAUSES.find((listed) => listed === cause)
  if (ofTarget && plan) return onTarget(context, ofTarget, plan, task.node)
  if (ofTarget || cause === 'storage-unusable') {
    const storage = plan?.destination.id ?? run?.target?.location ?? task.node
    const details = {
      storage,
      location: storage,
      server: null,
      account: null,
      namespace: null,
      state: null,
      fault: null,
      job: plan?.job.id ?? null,
    }
    return { cause, subject: storage, details, facts: [] }
  }
  if (cause === 'guest-locked') return locked(context, guestCase)
  if (cause === 'job-stuck') return stuck(context, task.node)
  if (cause === 'no-quorum') return withoutQuorum()
  if (cause === 'interrupted') return interrupted(context, guestCase, task)
  // Unrecognised errors are grouped only if their text is the same, numbers aside.
  return { cause, facts: [], subject: cause === 'other' ? error?.replace(/\d+/g, '#') : null }
}

/** Diagnoses a failed attempt. `plan` is absent for a guest that no job backs up. */
export function diagnoseFailure(
  context: DiagnosisContext,
  guestCase: GuestCase,
  attempt: Attempt,
  plan?: Plan,
): Diagnosis {
  const { task, run, error } = attempt
  const problem = problemBehindFailure(context, guestCase, attempt, plan)
  // A failed manual backup makes the plan fail too, but the job is not named as having run it.
  const job = plan && isTaskOf(context.inventory, guestCase, plan, task) ? plan.job.id : null
  const details = { job, failedAt: isoTime(task.start), error }
  const facts = [{ code: run ? ('failed' as const) : ('unreached' as const), details }, ...problem.facts]
  if (plan && problem.cause === 'target-unreachable' && isRotatedOut(context, guestCase, plan)) {
    const { cause, subject } = problem
    return {
      cause,
      subject,
      reason: 'last-run-failed',
      details: { ...problem.details, situation: 'rotated' },
      facts: facts.slice(0, 1),
      isExpected: true,
    }
  }
  return {
    ...problem,
    reason: 'last-run-failed',
    facts,
    rerun: plan ? [plan] : [],
  }
}

function problemBehindMiss(
  context: DiagnosisContext,
  { guest, vmidHistory }: GuestCase,
  plan: JudgedPlan,
  due: number,
): Problem {
  const { site, inventory, findings } = context
  const [node, job] = [vmidHistory.nodeAt(due), plan.job.id]
  const [last] = plan.attempts
  if (last && !last.failed && last.time >= due - EARLY_START) {
    const details = {
      job,
      storage: plan.destination.id,
      savedAt: isoTime(last.task.start),
      account: plan.destination.storage?.pbs?.username ?? null,
    }
    return { cause: 'backup-deleted', subject: plan.destination.id, details, facts: [{ code: 'deleted', details }] }
  }
  if (site.nodes.get(guest.node)?.status === 'offline')
    return {
      cause: 'node-offline',
      subject: guest.node,
      details: { node: guest.node },
      facts: [],
      explains: isFinding('host-offline', guest.node),
    }
  if (findings.some(isFinding('backup-stuck', guest.node))) return stuck(context, guest.node)
  const ranThen = site.tasks.some(
    (task) =>
      task.node === node &&
      Math.abs(task.start - due) <= EARLY_START &&
      (inventory.targets.ofTask(task) ?? plan.target) === plan.target,
  )
  const booted = bootedSince(context, node, due)
  if (!ranThen && booted.length > 0) return { cause: 'node-was-down', subject: node, details: { node }, facts: booted }
  if (findings.some((finding) => hasCode(finding, 'no-quorum'))) return withoutQuorum()
  const fault = faultOfTarget(context, plan, guest.node)
  if (fault) return onTarget(context, fault, plan, guest.node)
  if (ranThen) return { cause: 'passed-over', subject: job, details: { job }, facts: [] }
  return {
    cause: 'run-missed',
    subject: job,
    details: { job },
    facts: [],
    steps: [step(node, 'systemctl', 'status', 'pvescheduler')],
  }
}

/** Diagnoses a scheduled run that left no backup on its target, although no attempt failed. */
export function diagnoseMiss(
  context: DiagnosisContext,
  guestCase: GuestCase,
  plan: JudgedPlan,
  due: number,
  reason: Reason,
): Diagnosis {
  const problem = problemBehindMiss(context, guestCase, plan, due)
  if (problem.cause === 'backup-deleted' && wasSwappedSince(context, guestCase, plan, due))
    return { ...problem, reason, details: { ...problem.details, situation: 'swapped' }, isExpected: true }
  const missed =
    problem.cause === 'backup-deleted'
      ? []
      : [{ code: 'missed' as const, details: { job: plan.job.id, dueAt: isoTime(due) } }]
  return { ...problem, reason, facts: [...missed, ...problem.facts], rerun: [plan] }
}
