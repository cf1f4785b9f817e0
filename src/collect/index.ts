import { setMaxListeners } from 'node:events'
import { ApiClient, type ClientOptions } from '../api/client.ts'
import { commandRunner, type RunCommand } from '../api/command.ts'
import type { SiteSettings } from '../config/site.ts'
import { RunError } from '../model/errors.ts'
import type { Evidence, History } from '../model/evidence/index.ts'
import { type Cause, causesOf, seen, seenRows } from '../model/part.ts'
import { adviceFor, describeCause } from './explain.ts'
import { allOf, type ServerApi } from './fetch.ts'
import { collectHostHealth, collectPveHealth } from './health.ts'
import { collectPbsServers } from './pbs/index.ts'
import { clusterIdentity } from './pve/cluster.ts'
import { collectInventory, collectPve, type PveRun } from './pve/index.ts'
import { recorder } from './recorder.ts'
import { collectZfsHosts } from './zfs/index.ts'

export interface CollectOptions extends Omit<ClientOptions, 'deadline'> {
  now: number
  timeZone: string
  includeNotes: boolean
  demo?: boolean
  history(cluster: string): Promise<History>
  onResult?: (collector: string, result: unknown) => void
  /** Replaces local and remote programs, for the demo. */
  runCommand?: RunCommand
}

interface Clients {
  pve: ApiClient
  pbs: ApiClient[]
  deadline: AbortSignal
}

/** Opens a client for each server, under one deadline, and closes them all afterwards. */
export async function withClients<T>(
  site: SiteSettings,
  options: Omit<ClientOptions, 'deadline'>,
  work: (clients: Clients) => Promise<T>,
): Promise<T> {
  const deadline = AbortSignal.timeout(site.deadlineSeconds * 1000)
  setMaxListeners(0, deadline)
  const pve = new ApiClient(site.pve, { ...options, deadline })
  const pbs = site.pbs.map((server) => new ApiClient(server, { ...options, deadline }))
  try {
    return await work({ pve, pbs, deadline })
  } finally {
    await Promise.all([pve, ...pbs].map((client) => client.close()))
  }
}

const noGuestList = (api: ServerApi, why: Cause) =>
  new RunError(
    `Cannot read the guest list (/cluster/resources) from PVE at ${api.address}: ${describeCause(why)}. ${adviceFor(why, api.server)}`,
  )

/** Reads everything once. Only an unreadable guest list stops it; any other failure is kept as a missing part. */
export function collect(site: SiteSettings, options: CollectOptions): Promise<Evidence> {
  return withClients(site, options, async (clients) => {
    const { track, runs } = recorder(options.onResult)
    const run: PveRun = { api: clients.pve, site, track, now: options.now, includeNotes: options.includeNotes }
    const inventory = await collectInventory(run)
    // An empty list from a token that lacks a privilege still makes a report, which says so.
    const unreadable = causesOf(inventory.guests).find(
      ({ kind }) => inventory.guests.state === 'missing' || kind === 'invalid-row',
    )
    if (unreadable && seenRows(inventory.guests).length === 0) throw noGuestList(run.api, unreadable)

    const cluster = clusterIdentity(inventory.cluster)
    const history =
      cluster === null ? Promise.resolve<History>({ latest: null, unreadable: [] }) : options.history(cluster)
    const knownHosts = [
      ...seenRows(inventory.nodes).map(({ name }) => ({
        name,
        addresses:
          seen(inventory.cluster)?.members.flatMap((member) => (member.name === name && member.address) || []) ?? [],
      })),
      ...site.pbs.map(({ name, urls }) => ({ name, addresses: urls.map(({ host }) => host) })),
    ]
    const runCommand =
      options.runCommand ?? commandRunner(site.zfs.timeoutSeconds, { ...options, deadline: clients.deadline })

    // On each server the evidence about backups comes before health, so that a deadline costs health first.
    const pve = collectPve(
      run,
      inventory,
      history.then(({ latest }) => latest?.evidence),
    )
    const pbs = collectPbsServers(clients.pbs, seenRows(inventory.storages), site.hostnames, track)
    const parts = await allOf({
      pve,
      pbs,
      history,
      pveHealth: pve.then((evidence) => collectPveHealth(run, evidence)),
      pbsHealth: pbs.then(() =>
        Promise.all(clients.pbs.map((api) => collectHostHealth(api, 'pbs', api.server.name, run))),
      ),
      zfsHosts: collectZfsHosts(runCommand, site.zfs, knownHosts, track),
    })
    return {
      collectedAt: options.now,
      cluster,
      demo: options.demo ?? false,
      timeZone: options.timeZone,
      policy: site.policy,
      hostnames: site.hostnames,
      pve: parts.pve,
      pbs: parts.pbs,
      health: { ...parts.pveHealth, cluster: inventory.cluster, pbs: parts.pbsHealth, zfsHosts: parts.zfsHosts },
      collectors: runs(),
      previous: parts.history.latest?.digest ?? null,
      unreadableHistory: parts.history.unreadable,
    }
  })
}
