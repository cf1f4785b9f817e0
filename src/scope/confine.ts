import { mayMatchAny, placeNames } from '../audit/inventory/policy.ts'
import { Site } from '../audit/inventory/site.ts'
import { isSameName } from '../model/cluster-name.ts'
import type { Evidence } from '../model/evidence/index.ts'
import type { PbsEvidence } from '../model/evidence/pbs.ts'
import { seenRows } from '../model/part.ts'
import type { Match, Policy, Waiver } from '../model/policy.ts'
import type { Finding } from '../model/report/items.ts'
import { confinePbs } from './confine-pbs.ts'

/**
 * Whether a PBS may concern this cluster. That includes one that could not be read, and any PBS while a storage matches
 * no server.
 */
function concernsCluster(site: Site, server: PbsEvidence): boolean {
  const { listings, syncJobs, remotes } = server
  return (
    listings.length > 0 ||
    seenRows(syncJobs).length > 0 ||
    [syncJobs, remotes, site.evidence.pve.storages].some(({ state }) => state !== 'read') ||
    site.topology.unmatchedStorages().length > 0
  )
}

/**
 * Keeps only the values of a match that fit a guest of this cluster, or returns null if none does. A match that names
 * only this cluster is unchanged.
 */
function ownMatch(site: Site, match: Match): Match | null {
  if (match.cluster?.length === 1) return match
  if (!mayMatchAny(site, match)) return null
  const fitting = Object.entries(match).map(([key, values]) => [
    key,
    values.filter((value) => mayMatchAny(site, { ...match, [key]: [value] })),
  ])
  return Object.fromEntries(fitting)
}

function ownPolicy(site: Site): Policy {
  const { policy } = site.evidence
  const narrowed = <Entry extends { match: Match | null }>(entry: Entry): Entry[] => {
    const match = entry.match && ownMatch(site, entry.match)
    return entry.match && !match ? [] : [{ ...entry, match }]
  }
  const isHere = (name: string) => placeNames(site).includes(name)
  return {
    ...policy,
    rules: policy.rules.flatMap(narrowed),
    waivers: policy.waivers.flatMap(narrowed),
    intermittent: policy.intermittent.filter(isHere),
    offSite: policy.offSite.filter(isHere),
    restoreTests: policy.restoreTests.filter(({ vmid }) => site.guests.some((guest) => guest.vmid === vmid)),
  }
}

function ownHostnames({ hostnames, pve, pbs }: Evidence): Evidence['hostnames'] {
  const endpoints = [
    ...seenRows(pve.storages).flatMap((storage) => storage.pbs ?? []),
    ...pbs.flatMap(({ addresses, remotes }) => [...addresses, ...seenRows(remotes)]),
  ]
  const hosts = endpoints.map(({ host }) => host.toLowerCase().replace(/^\[|\]$|\.$/g, ''))
  return hostnames.filter(({ address }) => hosts.some((host) => address.toLowerCase().includes(host)))
}

/**
 * If the previous report covered all clusters, its findings and retentions may name the others, so they are dropped.
 */
function ownPreviousDigest({ previous, previousConfined }: Evidence): Evidence['previous'] {
  if (!previous || previousConfined) return previous
  return { ...previous, findings: [], retention: { complete: false, byId: {} }, presence: {}, chunkLosses: {} }
}

/**
 * Removes everything about other clusters from a cluster's evidence, so that it can be given to that cluster's owner.
 * `among` names the clusters that are handed over together. The waiver of a finding is kept only if `findingsOf`
 * reports that finding here, because its subject or reason may name another cluster.
 */
export function confine(evidence: Evidence, among: string[], findingsOf: (evidence: Evidence) => Finding[]): Evidence {
  const site = new Site(evidence)
  const { estate, neighbours, health, ...rest } = evidence
  const pbs = evidence.pbs.map((server) => confinePbs(site, server)).filter((server) => concernsCluster(site, server))
  const policy = ownPolicy(new Site({ ...evidence, pbs }))
  const isAmong = (name: string) => among.some((given) => isSameName(given, name))
  const unread = estate?.unread.filter(({ name }) => isAmong(name)) ?? []
  const confined: Evidence = {
    ...rest,
    ...(estate && among.length > 1 && { estate: { read: estate.read.filter(isAmong), unread } }),
    neighbours: neighbours && { ...neighbours, matchedElsewhere: [], strayEntries: [] },
    confined: true,
    pbs,
    policy,
    hostnames: ownHostnames({ ...evidence, pbs }),
    previous: ownPreviousDigest(evidence),
    health: {
      ...health,
      pbs: health.pbs.filter(({ name }) => pbs.some((server) => server.name === name)),
      zfsHosts: health.zfsHosts.filter(({ name }) => site.nodes.has(name)),
    },
  }
  if (policy.waivers.every(({ match }) => match)) return confined
  const found = findingsOf(confined)
  const applies = ({ match, finding, subject }: Waiver) =>
    match !== null || found.some((real) => real.code === finding && real.subject === (subject ?? real.subject))
  const waivers = policy.waivers.filter(applies)
  // Returning the same object lets the caller reuse the audit that it has just made.
  return waivers.length === policy.waivers.length ? confined : { ...confined, policy: { ...policy, waivers } }
}
