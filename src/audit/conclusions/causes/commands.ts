import type { Guest } from '../../../model/evidence/pve.ts'
import { groupBy, unique } from '../../../model/lists.ts'
import type { Step } from '../../../model/report/items.ts'
import { commandLine } from '../../../proxmox/shell.ts'
import type { Plan } from '../../guest/coverage.ts'

/** So that a command fits on one line of the PDF, from which it is pasted. */
const GUESTS_PER_COMMAND = 8

export const step = (host: string | null, ...words: (string | number)[]): Step => ({
  host,
  command: commandLine(...words),
})

/** The lock of a hibernated guest guards its saved memory. */
export const isHibernated = ({ lock }: Pick<Guest, 'lock'>): boolean => lock === 'suspended'

export const unlock = ({ node, type, vmid }: Guest): Step => step(node, type === 'qemu' ? 'qm' : 'pct', 'unlock', vmid)

/** Snapshots that passed before are checked again too, since they share chunks with those that failed. */
export function verifyAgain(location: string): Step {
  const cut = location.lastIndexOf('/')
  return step(
    location.slice(0, cut),
    'proxmox-backup-manager',
    'verify',
    location.slice(cut + 1),
    '--ignore-verified',
    'false',
  )
}

export interface Rerun {
  guest: Guest
  plan: Plan
}

function optionsOf({ guest, plan: { job } }: Rerun): string[] {
  const target = job.storage ? ['--storage', job.storage] : job.dumpdir ? ['--dumpdir', job.dumpdir] : []
  const excluded = guest.type === 'lxc' ? (job.excludePaths ?? []) : []
  return [...target, ...excluded.flatMap((path) => ['--exclude-path', path])]
}

/** Backs guests up now, and prunes nothing. With `stop`, each node's first command ends the task that is stuck there. */
export function backUpNow(reruns: Rerun[], { stop }: { stop: boolean }): Step[] {
  const stopped = new Set<string>()
  return [...groupBy(reruns, (rerun) => JSON.stringify([rerun.guest.node, optionsOf(rerun)])).values()].flatMap(
    (alike) => {
      const { node } = alike[0].guest
      const vmids = unique(alike.map(({ guest }) => guest.vmid))
      const batches = groupBy(vmids, (vmid) => Math.floor(vmids.indexOf(vmid) / GUESTS_PER_COMMAND))
      return [...batches.values()].map((batch) => {
        const stopping = stop && !stopped.has(node) ? ['--stop', '1'] : []
        stopped.add(node)
        return step(node, 'vzdump', ...batch, ...optionsOf(alike[0]), ...stopping, '--prune-backups', 'keep-all=1')
      })
    },
  )
}
