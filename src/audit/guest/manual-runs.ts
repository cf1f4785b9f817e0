import type { Guest } from '../../model/evidence/pve.ts'
import { seen } from '../../model/part.ts'
import { selects } from '../../proxmox/selection.ts'
import type { Inventory } from '../inventory/index.ts'
import { requirementsOf } from '../inventory/policy.ts'
import type { Run } from '../inventory/runs.ts'

/**
 * Whether a person started a backup. The scheduler passes `--quiet 1`, but a script may not, so with `externalSchedule`
 * no run counts as manual.
 */
export function startedByPerson({ site, schedules }: Inventory, guest: Guest, { task }: Run): boolean {
  const command = seen(task.log)?.command
  if (!command || command.scheduled || site.evidence.pve.jobs.state !== 'read') return false
  const wasDue = site.jobs.some((job) => job.enabled && selects(job.selection, guest) && schedules.wasDue(job, task))
  return !wasDue && !requirementsOf(site, guest).requirements.externalSchedule
}
