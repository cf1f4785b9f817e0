import type { Reason } from '../../../model/codes.ts'
import { isoTime, MINUTE } from '../../../proxmox/time.ts'
import { causeOfError, type ErrorCause } from '../../../proxmox/vzdump-errors.ts'
import { type Attempt, isTaskOf } from '../../guest/attempts.ts'
import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import type { JudgedPlan } from '../../guest/plans.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { NodeTask } from '../../inventory/site.ts'
import { isHibernated, step, unlock } from './commands.ts'
import { type Diagnosis, isFinding, type Scene } from './diagnosis.ts'
import { isItsTurnAway, wasSwappedSince } from './rotated-disks.ts'
import { faultOfTarget, onTarget, TARGET_CAUSES } from './targets.ts'

type Trouble = Omit<Diagnosis, 'reason'>

function bootTime({ site }: Scene, node: string): number | null {
  const uptime = site.nodes.get(node)?.usage.uptimeSeconds
  return uptime ? site.now - uptime : null
}

function bootedSince(scene: Scene, node: string, time: number): Trouble['facts'] {
  const booted = bootTime(scene, node)
  return booted !== null && booted > time ? [{ code: 'booted', details: { node, bootedAt: isoTime(booted) } }] : []
}

function locked({ findings }: Scene, { guest }: GuestCase): Trouble {
  const own = isFinding('guest-locked', `${guest.vmid}`)
  if (isHibernated(guest)) return { cause: 'guest-hibernated', facts: [], explains: own }
  const inUse = guest.lock !== null && !findings.some(own)
  const state = guest.lock === null ? 'lock-gone' : 'lock-in-use'
  return {
    cause: 'guest-locked',
    facts: guest.lock === null || inUse ? [{ code: state, details: {} }] : [],
    steps: inUse ? [] : [unlock(guest)],
    explains: ({ code, details }) => code === 'guest-locked' && !isHibernated({ lock: `${details.lock}` }),
  }
}

/** A task that dies with its node is given the time at which the node came back. */
const RESTART_LAG = 30 * MINUTE

function interrupted(scene: Scene, { guest }: GuestCase, { node, start, end }: NodeTask): Trouble {
  const restarted = (bootTime(scene, node) ?? 0) <= (end ?? start) + RESTART_LAG ? bootedSince(scene, node, start) : []
  const explains = isFinding('guest-locked', `${guest.vmid}`)
  if (guest.lock !== 'backup' || !scene.findings.some(explains)) return { cause: 'interrupted', facts: restarted }
  return {
    cause: 'interrupted',
    facts: [...restarted, { code: 'lock-left', details: {} }],
    steps: [unlock(guest)],
    explains,
  }
}

function stuck({ findings }: Scene, node: string): Trouble {
  const explains = isFinding('backup-stuck', node)
  return {
    cause: 'job-stuck',
    subject: node,
    details: { node, held: findings.some(explains) ? 'yes' : null },
    facts: [],
    explains,
  }
}

const withoutQuorum = (): Trouble => ({
  cause: 'no-quorum',
  facts: [],
  steps: [step(null, 'pvecm', 'status')],
  explains: ({ code }) => code === 'no-quorum',
})

/** A vague error gives way to what the target's state shows. */
function causeOf(scene: Scene, { task, error }: Attempt, plan: Plan | undefined): ErrorCause | 'other' {
  const told = causeOfError(error ?? '')
  // The storage that an error names may be that of one of the guest's disks.
  const [, named] = /storage '([^']+)'/.exec(error ?? '') ?? []
  const isElsewhere = named !== undefined && plan !== undefined && named !== plan.destination.id
  if (isElsewhere && (told === 'target-unreachable' || told === 'storage-unusable')) return 'volume-missing'
  const shown = plan && faultOfTarget(scene, plan, task.node)
  return (
    (told === null || told === 'target-unreachable' || told === 'connection-lost' ? (shown ?? told) : told) ?? 'other'
  )
}

function troubleBehind(scene: Scene, guestCase: GuestCase, attempt: Attempt, plan: Plan | undefined): Trouble {
  const { task, run, error } = attempt
  const cause = causeOf(scene, attempt, plan)
  const ofTarget = TARGET_CAUSES.find((listed) => listed === cause)
  if (ofTarget && plan) return onTarget(scene, ofTarget, plan, task.node)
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
  if (cause === 'guest-locked') return locked(scene, guestCase)
  if (cause === 'job-stuck') return stuck(scene, task.node)
  if (cause === 'no-quorum') return withoutQuorum()
  if (cause === 'interrupted') return interrupted(scene, guestCase, task)
  // Errors that we do not know are one cause only if they read alike.
  return { cause, facts: [], subject: cause === 'other' ? error?.replace(/\d+/g, '#') : null }
}

/** Why an attempt failed. `plan` is absent for a guest that no job saves. */
export function diagnoseFailure(scene: Scene, guestCase: GuestCase, attempt: Attempt, plan?: Plan): Diagnosis {
  const { task, run, error } = attempt
  const trouble = troubleBehind(scene, guestCase, attempt, plan)
  // A try by hand counts against the plan, and is not the job's.
  const job = plan && isTaskOf(scene, guestCase, plan, task) ? plan.job.id : null
  const details = { job, failedAt: isoTime(task.start), error }
  const facts = [{ code: run ? ('failed' as const) : ('unreached' as const), details }, ...trouble.facts]
  if (plan && trouble.cause === 'target-unreachable' && isItsTurnAway(scene, guestCase, plan)) {
    const { cause, subject } = trouble
    return {
      cause,
      subject,
      reason: 'last-run-failed',
      details: { ...trouble.details, situation: 'rotated' },
      facts: facts.slice(0, 1),
      isExpected: true,
    }
  }
  return {
    ...trouble,
    reason: 'last-run-failed',
    facts,
    rerun: plan ? [plan] : [],
  }
}

function troubleAt(scene: Scene, { guest, life }: GuestCase, plan: JudgedPlan, due: number): Trouble {
  const { site, targets, findings } = scene
  const [node, job] = [life.nodeAt(due), plan.job.id]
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
  if (findings.some(isFinding('backup-stuck', guest.node))) return stuck(scene, guest.node)
  const ranThen = site.tasks.some(
    (task) =>
      task.node === node &&
      Math.abs(task.start - due) <= EARLY_START &&
      (targets.ofTask(task) ?? plan.target) === plan.target,
  )
  const booted = bootedSince(scene, node, due)
  if (!ranThen && booted.length > 0) return { cause: 'node-was-down', subject: node, details: { node }, facts: booted }
  if (findings.some(({ code }) => code === 'no-quorum')) return withoutQuorum()
  const fault = faultOfTarget(scene, plan, guest.node)
  if (fault) return onTarget(scene, fault, plan, guest.node)
  if (ranThen) return { cause: 'passed-over', subject: job, details: { job }, facts: [] }
  return {
    cause: 'run-missed',
    subject: job,
    details: { job },
    facts: [],
    steps: [step(node, 'systemctl', 'status', 'pvescheduler')],
  }
}

/** Why a plan's target holds nothing from the run that was due, though no attempt failed. */
export function diagnoseMiss(
  scene: Scene,
  guestCase: GuestCase,
  plan: JudgedPlan,
  due: number,
  reason: Reason,
): Diagnosis {
  const trouble = troubleAt(scene, guestCase, plan, due)
  if (trouble.cause === 'backup-deleted' && wasSwappedSince(scene, guestCase, plan, due))
    return { ...trouble, reason, details: { ...trouble.details, situation: 'swapped' }, isExpected: true }
  const missed =
    trouble.cause === 'backup-deleted'
      ? []
      : [{ code: 'missed' as const, details: { job: plan.job.id, dueAt: isoTime(due) } }]
  return { ...trouble, reason, facts: [...missed, ...trouble.facts], rerun: [plan] }
}
