import { combinedState, type Part, seenRows } from '../model/part.ts'
import type { Report } from '../model/report.ts'
import type { Site } from './site.ts'

/** For each list in the report: whether all of it, some of it or none of it could be read. */
export function visibilityOf({ evidence, nodes, storages, topology }: Site): Report['visibility'] {
  const { pve, pbs, health } = evidence
  const hosts = [...health.nodes, ...health.pbs]
  // Behind a PBS storage that matches no configured server lies something that was never asked.
  const unasked =
    storages.some((storage) => storage.pbs && storage.enabled && !topology.placeOf(storage)) ||
    pve.storages.state !== 'read'
  const onPbs = (parts: Part<unknown>[]) => {
    const state = combinedState(parts)
    return unasked && state === 'read' ? (parts.length > 0 ? 'partial' : 'missing') : state
  }
  return {
    guests: pve.guests.state,
    jobs: pve.jobs.state,
    storages: pve.storages.state,
    tasks: combinedState([...nodes.values()].map(({ tasks }) => tasks)),
    snapshots: onPbs(pbs.flatMap(({ listings }) => listings.map(({ content }) => content))),
    datastores: onPbs(pbs.map(({ usage }) => usage)),
    accounts: onPbs(pbs.map(({ accounts }) => accounts)),
    grants: onPbs(pbs.flatMap(({ accounts, grants }) => [accounts, ...grants.map(({ privileges }) => privileges)])),
    pruneJobs: onPbs(pbs.map(({ pruneJobs }) => pruneJobs)),
    pbsJobs: onPbs(
      pbs.flatMap((server) => [
        server.pruneJobs,
        server.verifyJobs,
        server.syncJobs,
        server.tapeJobs,
        server.datastores,
      ]),
    ),
    nodeStorages: combinedState(health.nodes.map((node) => node.storages)),
    replication: combinedState(health.nodes.map(({ replication }) => replication)),
    disks: combinedState(hosts.map(({ disks }) => disks)),
    zfsPools: combinedState(
      [...hosts, ...health.zfsHosts].flatMap(({ pools }) => [pools, ...seenRows(pools).map(({ status }) => status)]),
    ),
    zfsDatasets: combinedState(health.zfsHosts.map(({ datasets }) => datasets)),
  }
}
