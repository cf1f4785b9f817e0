import type { Guest } from '../../../model/evidence/pve.ts'
import { groupBy, unique } from '../../../model/lists.ts'
import type { Fact, Step } from '../../../model/report/items.ts'
import type { Volume } from '../../../proxmox/volumes.ts'
import { step } from '../../checks/commands.ts'
import { modeOf, type Plan } from '../../guest/coverage.ts'
import type { Site } from '../../inventory/site.ts'

/** So that a command fits on one line of the PDF, from which it is pasted. */
const GUESTS_PER_COMMAND = 8

/** The web interface drops `backup=0` from a mount point, since that is the default, and `pct set` takes its whole line. */
export function leaveOut({ node, vmid }: Guest, { key, setting }: Volume): Step[] {
  return setting ? [{ ...step(node, 'pct', 'set', vmid, `--${key}`, `${setting},backup=0`), excludes: true }] : []
}

export interface Rerun {
  guest: Guest
  plan: Plan
}

interface RerunOptions {
  /** Each node's first command ends the task that is stuck there. */
  stop: boolean
  /** False when the job's hook script is what fails. */
  withScript: boolean
}

/** What the job sets and this guest's backup would use. vzdump reads vzdump.conf by itself. */
function optionsOf(site: Site, { guest, plan }: Rerun, withScript: boolean): string[] {
  const { job, destination } = plan
  const [isContainer, toPbs] = [guest.type === 'lxc', Boolean(destination.storage?.pbs)]
  const applies: Record<string, boolean> = {
    compress: !toPbs,
    zstd: !toPbs,
    script: withScript,
    fleecing: !isContainer,
    'pbs-change-detection-mode': isContainer && toPbs,
  }
  const usualMode = modeOf(site, { ...job, mode: null }, guest.node)
  return [
    ...(job.storage ? ['--storage', job.storage] : job.dumpdir ? ['--dumpdir', job.dumpdir] : []),
    ...(job.mode !== null && job.mode !== usualMode ? ['--mode', job.mode] : []),
    ...Object.entries(job.options ?? {}).flatMap(([name, value]) =>
      applies[name] === false ? [] : [`--${name}`, value],
    ),
    ...(isContainer ? (job.excludePaths ?? []) : []).flatMap((path) => ['--exclude-path', path]),
  ]
}

/** Backs guests up now as their jobs would, and prunes nothing. */
export function backUpNow(site: Site, reruns: Rerun[], { stop, withScript }: RerunOptions): Step[] {
  const stopped = new Set<string>()
  const commands = reruns.map((rerun) => ({
    node: rerun.guest.node,
    vmid: rerun.guest.vmid,
    options: optionsOf(site, rerun, withScript),
  }))
  return [...groupBy(commands, ({ node, options }) => JSON.stringify([node, options])).values()].flatMap((alike) => {
    const { node, options } = alike[0]
    const vmids = unique(alike.map(({ vmid }) => vmid))
    const batches = groupBy(vmids, (vmid) => Math.floor(vmids.indexOf(vmid) / GUESTS_PER_COMMAND))
    return [...batches.values()].map((batch) => {
      const stopping = stop && !stopped.has(node) ? ['--stop', '1'] : []
      stopped.add(node)
      return step(node, 'vzdump', ...batch, ...options, ...stopping, '--prune-backups', 'keep-all=1')
    })
  })
}

/** Says which running guests those commands would stop or suspend. */
export function interruptionsBy(site: Site, reruns: Rerun[]): Fact[] {
  const interrupted = reruns
    .map(({ guest, plan }) => ({ guest, mode: modeOf(site, plan.job, guest.node) }))
    .filter(({ guest, mode }) => guest.status === 'running' && mode !== 'snapshot')
  return [...groupBy(interrupted, ({ mode }) => mode)].map(([mode, alike]) => ({
    code: 'mode-stops',
    vmids: unique(alike.map(({ guest }) => guest.vmid)),
    details: { mode },
  }))
}
