import type { Guest } from '../../../model/evidence/pve.ts'
import { groupBy, unique } from '../../../model/lists.ts'
import type { Fact, Step } from '../../../model/report/items.ts'
import type { Volume } from '../../../proxmox/volumes.ts'
import { step } from '../../checks/commands.ts'
import { modeOf, type Plan } from '../../guest/coverage.ts'
import type { Site } from '../../inventory/site.ts'

/** Keeps a command on one line of the PDF, so that it can be copied from there. */
const GUESTS_PER_COMMAND = 8

/**
 * The command that sets `backup=0` on a mount point. The web interface cannot: it drops that option, which is the
 * default. `pct set` needs the mount point's whole configuration line.
 */
export function leaveOut({ node, vmid }: Guest, { key, setting }: Volume): Step[] {
  return setting ? [{ ...step(node, 'pct', 'set', vmid, `--${key}`, `${setting},backup=0`), excludes: true }] : []
}

export interface Rerun {
  guest: Guest
  plan: Plan
}

interface RerunOptions {
  /** The first command on each node also stops the backup task that is stuck there. */
  stop: boolean
  /** False when the job's hook script is what fails. */
  withScript: boolean
}

/** The job's options that apply to this guest, as vzdump arguments. vzdump reads vzdump.conf by itself. */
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

/** The commands that back up guests now, with the options of their jobs but without pruning. */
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

/** Lists the running guests that the commands of `backUpNow` would stop or suspend. */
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
