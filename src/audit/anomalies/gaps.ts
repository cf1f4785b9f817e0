import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import { type Cause, causesOf, type Part, seen, seenRows } from '../../model/part.ts'
import type { Component } from '../../model/report/items.ts'
import { unreadSinceLastAttempt } from '../guest/blind-spots.ts'
import type { Auditor, GuestCase } from '../guest/case.ts'
import type { Site } from '../site/site.ts'

/** Something that could not be read, and whether the backup audit needed it. */
export interface Gap {
  component: Component
  host: string | null
  cause: Cause
  touchesBackups: boolean
}

type Parts = (Part<unknown> | null)[]

const gapsOn = (component: Component, host: string | null, backups: Parts, other: Parts): Gap[] =>
  [backups, other].flatMap((parts) =>
    parts
      .flatMap((part) => (part ? causesOf(part) : []))
      .map((cause) => ({ component, host, cause, touchesBackups: parts === backups })),
  )

function pveGaps(auditor: Auditor, cases: GuestCase[]): Gap[] {
  const { evidence, jobs, nodes, guests } = auditor.site
  const { pve, policy } = evidence
  const poolsMatter =
    !pve.poolsVisible &&
    (jobs.some(({ enabled, selection }) => enabled && selection.kind === 'pool') ||
      policy.rules.some(({ match }) => match.pool))
  // A lost log older than every guest's last attempt hides nothing that a verdict needs.
  const needed = new Set(
    cases
      .flatMap((guestCase) => [
        ...unreadSinceLastAttempt(auditor, guestCase),
        ...(guestCase.lastAttempt ? [guestCase.lastAttempt.task] : []),
      ])
      .map(({ upid }) => upid),
  )
  const perNode = [...nodes.values()].flatMap((node) => {
    const tasks = seen(node.tasks)?.backups ?? []
    const matters = ({ upid, status, log }: (typeof tasks)[number]) =>
      needed.has(upid) || status === null || causesOf(log).some(({ kind }) => kind === 'limit')
    const configs = guests.filter((guest) => guest.node === node.name).map(({ config }) => config)
    const backups = [
      node.zone,
      node.tasks,
      node.defaultTarget,
      ...configs,
      ...tasks.filter(matters).map(({ log }) => log),
    ]
    return gapsOn('pve', node.name, backups, [
      node.defaults,
      ...tasks.filter((task) => !matters(task)).map(({ log }) => log),
    ])
  })
  const lists = [pve.permissions, pve.guests, pve.jobs, pve.storages, pve.nodes]
  return [
    ...gapsOn(
      'pve',
      null,
      poolsMatter ? [...lists, pve.pools] : lists,
      poolsMatter ? [pve.version] : [pve.version, pve.pools],
    ),
    ...perNode,
  ]
}

function pbsGaps(server: PbsEvidence): Gap[] {
  const { permissions, datastores, pruneJobs, verifyJobs, syncJobs, tapeJobs, remotes, listings } = server
  const used = new Set([...listings, ...seenRows(syncJobs)].map(({ store }) => store))
  const stores = seenRows(datastores)
  const namespaces = (inUse: boolean) =>
    stores.filter(({ name }) => used.has(name) === inUse).map((store) => store.namespaces)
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
      ...[server.version, server.zone, server.usage, server.runningGc, server.accounts],
      ...server.grants.map(({ privileges }) => privileges),
      ...stores.map(({ gc }) => gc),
      ...namespaces(false),
    ],
  )
}

function healthGaps({ evidence: { health } }: Site): Gap[] {
  const hostGaps = (component: Component, { name, ...parts }: (typeof health)['nodes' | 'pbs' | 'zfsHosts'][number]) =>
    gapsOn(component, name, [], [...Object.values(parts), ...seenRows(parts.pools).map(({ status }) => status)])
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

export const gapsOf = (auditor: Auditor, cases: GuestCase[]): Gap[] => [
  ...pveGaps(auditor, cases),
  ...auditor.site.evidence.pbs.flatMap(pbsGaps),
  ...healthGaps(auditor.site),
]
