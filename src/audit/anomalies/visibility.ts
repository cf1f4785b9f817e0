import { unique } from '../../model/lists.ts'
import { combinedState, missing, type Part, readFailure, seenRows } from '../../model/part.ts'
import type { Report } from '../../model/report/index.ts'
import type { Site } from '../inventory/site.ts'

export type Visibility = Pick<Report, 'visibility' | 'unreadOn'>
type ListName = keyof Report['visibility']
/** The evidence that one of the report's lists is made from, by the host that should have supplied it. */
type Sources = { host: string; parts: Part<unknown>[] }[]

const on = <T extends { name: string }>(hosts: T[], partsOf: (host: T) => Part<unknown>[]): Sources =>
  hosts.map((host) => ({ host: host.name, parts: partsOf(host) }))

function sourcesOf({ evidence: { pve, pbs, health }, nodes, topology }: Site): Record<ListName, Sources> {
  const hosts = [...health.nodes, ...health.pbs]
  // A PBS storage that matches no configured server points to a PBS that was never asked.
  const unmatched = topology.unmatchedStorages().flatMap((storage) => storage.pbs?.host ?? [])
  const unasked = [...unmatched, ...(pve.storages.state === 'read' ? [] : ['PVE'])].map((host) => ({
    host,
    parts: [missing(readFailure('settings-incomplete', host))],
  }))
  const onPbs = (partsOf: (server: (typeof pbs)[number]) => Part<unknown>[]) => [...on(pbs, partsOf), ...unasked]
  return {
    guests: [{ host: 'PVE', parts: [pve.guests] }],
    jobs: [{ host: 'PVE', parts: [pve.jobs] }],
    storages: [{ host: 'PVE', parts: [pve.storages] }],
    tasks: on([...nodes.values()], ({ tasks }) => [tasks]),
    archives: pve.archives?.map(({ storage, content }) => ({ host: storage, parts: [content] })) ?? [
      { host: 'PVE', parts: [missing(readFailure('skipped', 'PVE'))] },
    ],
    snapshots: onPbs(({ listings }) => listings.map(({ content }) => content)),
    datastores: onPbs(({ usage }) => [usage]),
    accounts: onPbs(({ accounts }) => [accounts]),
    grants: onPbs(({ accounts, grants }) => [accounts, ...grants.map(({ privileges }) => privileges)]),
    pruneJobs: onPbs(({ pruneJobs }) => [pruneJobs]),
    pbsJobs: onPbs((server) => [
      server.pruneJobs,
      server.verifyJobs,
      server.syncJobs,
      server.tapeJobs,
      server.datastores,
    ]),
    nodeStorages: on(health.nodes, (node) => [node.storages]),
    replication: on(health.nodes, ({ replication }) => [replication]),
    disks: on(hosts, ({ disks }) => [disks]),
    zfsPools: on([...hosts, ...health.zfsHosts], ({ pools }) => [
      pools,
      ...seenRows(pools).map(({ status }) => status),
    ]),
    zfsDatasets: on(health.zfsHosts, ({ datasets }) => [datasets]),
  }
}

/** For each list in the report: whether all, some or none of it was read, and on which hosts it was not. */
export function visibilityOf(site: Site): Visibility {
  const lists = Object.entries(sourcesOf(site))
  const each = <T>(value: (sources: Sources) => T) =>
    Object.fromEntries(lists.map(([name, sources]) => [name, value(sources)])) as Record<ListName, T>
  return {
    visibility: each((sources) => combinedState(sources.flatMap(({ parts }) => parts))),
    unreadOn: each((sources) =>
      unique(sources.filter(({ parts }) => combinedState(parts) !== 'read').map(({ host }) => host)),
    ),
  }
}
