import type { Guest } from '../../model/evidence/pve.ts'
import type { Step } from '../../model/report/items.ts'
import { commandLine } from '../../proxmox/shell.ts'

/** A command to run on a host. With no host, any PVE node will do. */
export const step = (host: string | null, ...words: (string | number)[]): Step => ({
  host,
  command: commandLine(...words),
})

/** A hibernated guest's lock protects its saved memory, and must not be removed. */
export const isHibernated = ({ lock }: Pick<Guest, 'lock'>): boolean => lock === 'suspended'

export const unlock = ({ node, type, vmid }: Guest): Step => step(node, type === 'qemu' ? 'qm' : 'pct', 'unlock', vmid)

function onDatastore(location: string, before: string[], after: string[] = []): Step {
  const cut = location.lastIndexOf('/')
  return step(location.slice(0, cut), 'proxmox-backup-manager', ...before, location.slice(cut + 1), ...after)
}

/** Also verifies the snapshots that passed before, since they share chunks with those that failed. */
export const verifyAgain = (location: string): Step => onDatastore(location, ['verify'], ['--ignore-verified', 'false'])

export const collectGarbage = (location: string): Step => onDatastore(location, ['garbage-collection', 'start'])
