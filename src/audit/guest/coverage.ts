import { COVERAGES, type Coverage, type CoverageGap } from '../../model/codes.ts'
import type { Guest, Job } from '../../model/evidence/pve.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Keep } from '../../proxmox/prune.ts'
import { selects } from '../../proxmox/selection.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Site } from '../inventory/site.ts'
import type { Destination, Target } from '../inventory/targets/target.ts'

/** An enabled job as it applies to one guest. */
export interface Plan {
  job: Job
  destination: Destination
  target: Target
  coverage: Coverage
  /** Why the job cannot write to its storage. */
  fault: CoverageGap | null
}

/** Which jobs back up a guest, or why none does. */
export interface Covering {
  coverage: Coverage
  gap: GuestReport['coverageGap']
  plans: Plan[]
  /** The pool jobs that may select the guest, when the token cannot see which pool it is in. */
  possible: Plan[]
}

/** Whether the job can back up the guest, as far as is known. */
export const mayWork = (plan: Plan): boolean => plan.fault === null

function storageFault({ absences }: Inventory, { state, storage }: Destination, node: string): CoverageGap | null {
  if (state === 'gone') return 'storage-unknown'
  if (!storage) return null
  if (!storage.enabled && !absences.excuses(storage)) return 'storage-disabled'
  if (storage.nodes && !storage.nodes.includes(node)) return 'storage-barred'
  return storage.content.includes('backup') ? null : 'storage-content'
}

function planOf(inventory: Inventory, job: Job, guest: Guest): Plan {
  const destination = inventory.targets.destination(job, guest.node)
  const plan = { job, destination, target: destination.target, fault: storageFault(inventory, destination, guest.node) }
  if (plan.fault) return { ...plan, coverage: 'unusable-storage' }
  if (destination.storage?.pbs) return { ...plan, coverage: 'pbs' }
  return { ...plan, coverage: destination.state === 'known' ? 'other-storage' : 'undetermined' }
}

const runsOn = (job: Job, guest: Guest) => (job.node ?? guest.node) === guest.node

/** For a guest that no job covers, the job that comes closest and why it does not apply. */
function nearMiss(jobs: Job[], guest: Guest): NonNullable<Covering['gap']> {
  const tests: [CoverageGap, (job: Job) => boolean][] = [
    ['other-node', (job) => job.enabled && selects(job.selection, guest)],
    ['job-disabled', (job) => selects(job.selection, guest) && runsOn(job, guest)],
    ['excluded', (job) => job.enabled && job.selection.kind === 'all' && runsOn(job, guest)],
    [
      'sub-pool',
      ({ enabled, selection }) =>
        enabled && selection.kind === 'pool' && Boolean(guest.pool?.startsWith(`${selection.pool}/`)),
    ],
  ]
  for (const [code, test] of tests) {
    const job = jobs.find(test)
    if (job) return { code, job: job.id, storage: null }
  }
  return { code: 'no-job', job: null, storage: null }
}

/** Finds the jobs that select a guest, exactly as vzdump does. The best of them gives the guest's coverage. */
export function coverageOf(inventory: Inventory, guest: Guest): Covering {
  const { site } = inventory
  const { pve } = site.evidence
  const local = site.jobs.filter((job) => job.enabled && runsOn(job, guest))
  const plans = local.filter((job) => selects(job.selection, guest)).map((job) => planOf(inventory, job, guest))
  // If the token can see a pool, its members show that pool, so only a pool that it cannot see is uncertain.
  const hidden = ({ selection }: Job) =>
    selection.kind === 'pool' && !site.poolKnown(guest) && !seenRows(pve.pools).includes(selection.pool)
  const possible = local
    .filter(hidden)
    .map((job) => planOf(inventory, job, guest))
    .filter(mayWork)

  const candidates = plans.map(({ coverage }) => coverage)
  if (pve.jobs.state !== 'read' || possible.length > 0) candidates.push('undetermined')
  const coverage = COVERAGES.find((candidate) => candidates.includes(candidate)) ?? 'none'
  const faulty = coverage === 'unusable-storage' ? plans[0] : undefined
  const storageGap = faulty?.fault ? { code: faulty.fault, job: faulty.job.id, storage: faulty.destination.id } : null
  return { coverage, plans, possible, gap: coverage === 'none' ? nearMiss(site.jobs, guest) : storageGap }
}

/** The job's mode, else that of the node's vzdump.conf. */
export function modeOf(site: Site, job: Job, node: string | null): string {
  const nodes = [...site.nodes.values()].filter(({ name }) => name === (node ?? name))
  const modes = new Set(nodes.flatMap(({ name }) => seen(site.vzdumpConf(name))?.mode ?? []))
  return job.mode ?? (modes.size === 1 ? [...modes][0] : undefined) ?? 'snapshot'
}

/**
 * The retention that PVE applies: the job's, else the storage's, else that of vzdump.conf. They are never merged.
 * Undefined if vzdump.conf is needed and could not be read.
 */
export function keepOfPlan(site: Site, { job, destination }: Plan, node: string): Keep | undefined {
  const { defaults, defaultTarget } = site.nodes.get(node) ?? {}
  const conf = seen((job.storage === null ? defaultTarget : defaults) ?? undefined)
  if (!(job.prunes ?? conf?.prunes ?? true)) return {}
  return job.keep ?? destination.storage?.keep ?? conf?.keep
}
