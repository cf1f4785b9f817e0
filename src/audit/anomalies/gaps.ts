import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import type { PveNode } from '../../model/evidence/pve.ts'
import { isRefusal, type Part, type ReadFailure, readFailuresOf, seen, seenRows } from '../../model/part.ts'
import type { Component } from '../../model/report/items.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'
import { isUnlistable } from '../inventory/targets/files.ts'

/** Something that could not be read, and whether the backup audit needed it. */
export interface Gap {
  component: Component
  host: string | null
  cause: ReadFailure
  touchesBackups: boolean
}

type Parts = (Part<unknown> | null | undefined)[]

/** The failed reads on one host. `backups` are the parts that the backup audit needs, and `other` the rest. */
const gapsOn = (component: Component, host: string | null, backups: Parts, other: Parts): Gap[] =>
  [backups, other].flatMap((parts) =>
    parts
      .flatMap((part) => (part ? readFailuresOf(part) : []))
      .map((cause) => ({ component, host, cause, touchesBackups: parts === backups })),
  )

function nodeGaps(inventory: Inventory, node: PveNode, lastRuns: Set<string>): Gap[] {
  const { site, absences } = inventory
  const { backups = [], restores = [] } = seen(node.tasks) ?? {}
  // An unread log only matters if it may hold a guest's last attempt.
  const matters = ({ upid, status, log }: (typeof backups)[number]) =>
    lastRuns.has(upid) || status === null || readFailuresOf(log).some(({ kind }) => kind === 'limit')
  const configs = site.guests.filter((guest) => guest.node === node.name).map(({ config }) => config)
  const listings = (site.evidence.pve.archives ?? []).filter(
    (listing) => listing.node === node.name && !isUnlistable(site, absences, listing),
  )
  return gapsOn(
    'pve',
    node.name,
    [node.zone, node.tasks, node.defaultTarget, ...configs, ...backups.filter(matters).map(({ log }) => log)],
    [
      node.defaults,
      ...backups.filter((task) => !matters(task)).map(({ log }) => log),
      ...restores.map(({ source }) => source),
      ...listings.map(({ content }) => content),
    ],
  )
}

function pveGaps(inventory: Inventory, cases: GuestCase[]): Gap[] {
  const { evidence, jobs, nodes } = inventory.site
  const { pve, policy } = evidence
  const poolsMatter =
    !pve.poolsVisible &&
    (jobs.some(({ enabled, selection }) => enabled && selection.kind === 'pool') ||
      policy.rules.some(({ match }) => match.pool))
  const lastRuns = new Set(cases.flatMap(({ lastRun }) => lastRun?.task.upid ?? []))
  const lists = [pve.permissions, pve.guests, pve.jobs, pve.storages, pve.nodes]
  return [
    ...gapsOn(
      'pve',
      null,
      poolsMatter ? [...lists, pve.pools] : lists,
      poolsMatter ? [pve.version] : [pve.version, pve.pools],
    ),
    ...[...nodes.values()].flatMap((node) => nodeGaps(inventory, node, lastRuns)),
  ]
}

function pbsGaps({ absences }: Inventory, server: PbsEvidence): Gap[] {
  const { permissions, datastores, pruneJobs, verifyJobs, syncJobs, tapeJobs, remotes } = server
  const isThere = (store: string) => !absences.ofStore({ server: server.name, store })
  const listings = server.listings.filter(({ store }) => isThere(store))
  const used = new Set([...listings, ...seenRows(syncJobs)].map(({ store }) => store))
  const stores = seenRows(datastores).filter(({ name }) => isThere(name))
  const namespaces = (inUse: boolean) =>
    stores.filter(({ name }) => used.has(name) === inUse).map((store) => store.namespaces)
  // The log of a garbage collection is only needed if it ended with warnings. Before PBS 3.2 the status does not say,
  // and the log has often been rotated away.
  const warned = stores.flatMap(({ gc }) => seen(gc) ?? []).filter(({ lastState }) => lastState?.startsWith('WARNINGS'))
  return gapsOn(
    'pbs',
    server.name,
    [
      permissions,
      datastores,
      pruneJobs,
      verifyJobs,
      syncJobs,
      tapeJobs,
      remotes,
      ...listings.map(({ content }) => content),
      ...namespaces(true),
    ],
    [
      ...[server.version, server.zone, server.usage, server.runningGc, server.accounts, server.tapes, server.tasks],
      ...(server.accountTrees ?? []).map((tree) => tree.permissions),
      ...server.grants.flatMap((grant) => [grant, ...(grant.above ?? [])]).map(({ privileges }) => privileges),
      ...stores.map(({ gc }) => gc),
      ...warned.map(({ missingChunks }) => missingChunks),
      ...namespaces(false),
    ],
  )
}

function healthGaps({ site, absences }: Inventory): Gap[] {
  const { health } = site.evidence
  const hostGaps = (component: Component, { name, ...parts }: (typeof health)['nodes' | 'pbs' | 'zfsHosts'][number]) =>
    absences.ofServer(name)
      ? []
      : gapsOn(component, name, [], [...Object.values(parts), ...seenRows(parts.pools).map(({ status }) => status)])
  const { cluster, votes, ha, haResources, notBackedUp, agentAddresses } = health
  return [
    ...gapsOn(
      'pve',
      null,
      [],
      [cluster, votes, ha, haResources, notBackedUp, ...agentAddresses.map(({ addresses }) => addresses)],
    ),
    ...health.nodes.flatMap((node) => hostGaps('pve', node)),
    ...health.pbs.flatMap((server) => hostGaps('pbs', server)),
    ...health.zfsHosts.flatMap((host) => hostGaps('zfs', host)),
  ]
}

/**
 * Lists everything that could not be read. Some data is always needed to audit the backups. Any other counts as needed
 * if it is behind a blind spot in a guest's verdict.
 */
export function gapsOf(inventory: Inventory, cases: GuestCase[]): Gap[] {
  const { site, absences } = inventory
  const needed = new Set(cases.flatMap(({ blindSpots }) => blindSpots.flatMap(({ causes }) => causes)))
  const servers = site.evidence.pbs.filter(({ name }) => !absences.ofServer(name))
  // What a tenant's token is not allowed to see is reported once, as `tenant-token`.
  const tenantOf = servers.filter((server) => site.isTenantOf(server))
  const isExpected = ({ component, host, cause }: Gap) =>
    component === 'pbs' &&
    isRefusal(cause) &&
    tenantOf.some(
      ({ name, listings }) => name === host && !listings.some(({ content }) => readFailuresOf(content).includes(cause)),
    )
  const gaps = [
    ...pveGaps(inventory, cases),
    ...servers.flatMap((server) => pbsGaps(inventory, server)),
    ...healthGaps(inventory),
  ]
  return gaps
    .filter((gap) => !isExpected(gap))
    .map((gap) => (needed.has(gap.cause) ? { ...gap, touchesBackups: true } : gap))
}
