import type { Guest } from '../../model/evidence/pve.ts'
import { maxBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { Requirements } from '../../model/policy.ts'
import type { Volume } from '../../proxmox/volumes.ts'
import { requirementsOf } from '../site/policy.ts'
import { type Run, Runs } from '../site/runs.ts'
import { Schedules } from '../site/schedules.ts'
import type { Site } from '../site/site.ts'
import { copiesOf } from './copies.ts'
import { type Covering, coverageOf, mayWork, type Plan } from './coverage.ts'
import { type Holdings, holdingsOf, leftRestorePoint, type RestorePoint } from './restore-points.ts'

export interface Auditor {
  site: Site
  runs: Runs
  schedules: Schedules
  /** Whether some job or logged task writes where the tokens cannot list. Unreadable jobs may. */
  usesUnlistedTargets: boolean
}

export function auditorOf(site: Site): Auditor {
  const runs = new Runs(site)
  const targets = [
    ...site.jobs.flatMap((job) => [...site.nodes.keys()].map((node) => site.targetOf(job, node))),
    ...runs.tasks.flatMap(({ log, node }) => {
      const command = seen(log)?.command
      return command ? site.targetOf(command, node) : []
    }),
  ]
  const usesUnlistedTargets = site.evidence.pve.jobs.state !== 'read' || targets.some(({ kind }) => kind === 'unlisted')
  return { site, runs, schedules: new Schedules(site), usesUnlistedTargets }
}

/** Everything known of one guest, gathered before it is judged. */
export interface GuestCase extends Covering, Holdings {
  guest: Guest
  /** The plans that would save it. */
  working: Plan[]
  requirements: Requirements
  requirementsCertain: boolean
  volumes: Volume[] | undefined
  runs: Run[]
  lastAttempt: Run | undefined
  lastAttemptLeftPoint: boolean
  inProgress: boolean | null
  newest: RestorePoint | undefined
  due: number | null
  /** The same, counting jobs that may select it. */
  possibleDue: number | null
  zoneUnknown: boolean
  copies: ReturnType<typeof copiesOf>
}

export function caseOf({ site, runs: history, schedules }: Auditor, guest: Guest): GuestCase {
  const covering = coverageOf(site, guest)
  const working = covering.plans.filter(mayWork)
  const { requirements, certain } = requirementsOf(site, guest)
  const runs = history.of(guest)
  const holdings = holdingsOf(site, guest, runs)
  const lastAttempt = history.lastAttempt(guest)
  const dues = (plans: Plan[]) => plans.map(({ job }) => schedules.dueRun(job, guest.node, requirements.grace))
  const latest = (plans: Plan[]) =>
    maxBy(
      dues(plans).filter((due) => typeof due === 'number'),
      (due) => due,
    ) ?? null
  const all = [...working, ...covering.possible]
  return {
    ...covering,
    ...holdings,
    guest,
    working,
    requirements,
    requirementsCertain: certain,
    volumes: seen(guest.config)?.volumes,
    runs,
    lastAttempt,
    lastAttemptLeftPoint: lastAttempt !== undefined && leftRestorePoint(lastAttempt, holdings.points),
    inProgress: history.inProgress(guest),
    newest: holdings.points[0],
    due: latest(working),
    possibleDue: latest(all),
    zoneUnknown: dues(all).includes('zone-unknown'),
    copies: copiesOf(site, guest, holdings.points),
  }
}
