import { isForCluster, matches, mayMatchAny, placeNames } from '../audit/inventory/policy.ts'
import type { Site } from '../audit/inventory/site.ts'
import type { Neighbours, PolicyEntry } from '../model/evidence/neighbours.ts'
import { unique, uniqueBy } from '../model/lists.ts'
import type { Match, Policy } from '../model/policy.ts'

/** The clusters other than the one whose policy is being worked out. */
export interface OtherClusters {
  others: Site[]
  /** The names of all the clusters that were read. */
  names: string[]
  /** False if some clusters were not read. An entry that fits none of the others may then be meant for one of those. */
  allRead: boolean
  /** Whether `others` has every other cluster, even if only as it was last read. */
  allKnown: boolean
}

type ClusterPolicy = { policy: Policy } & Pick<Neighbours, 'matchedElsewhere' | 'strayEntries' | 'ambiguousEntries'>

function entriesOf({ rules, waivers, restoreTests }: Policy): { entry: PolicyEntry; match: Match }[] {
  return [
    ...rules.map(({ match }) => ({ entry: 'rule' as const, match })),
    ...waivers.flatMap(({ match }) => (match ? { entry: 'waiver' as const, match } : [])),
    ...restoreTests.map(({ vmid, cluster }) => ({
      entry: 'test' as const,
      match: { vmid: [vmid], ...(cluster !== undefined && { cluster: [cluster] }) },
    })),
  ]
}

/**
 * The policy entries that give a VMID and no cluster, when several clusters have that VMID. A waiver or a declared test
 * is also ambiguous while any cluster's guests are unknown.
 */
function ambiguousEntries(site: Site, { others, allKnown }: OtherClusters): ClusterPolicy['ambiguousEntries'] {
  const found = entriesOf(site.evidence.policy).flatMap(({ entry, match }) => {
    const isIn = (cluster: Site, vmid: number) =>
      cluster.guests.some((guest) => guest.vmid === vmid && matches(cluster, match, guest) !== false)
    const isElsewhere = (vmid: number) => others.some((other) => isIn(other, vmid)) || (entry !== 'rule' && !allKnown)
    const vmids = match.cluster ? [] : (match.vmid ?? [])
    return vmids.filter((vmid) => isIn(site, vmid) && isElsewhere(vmid)).map((vmid) => ({ entry, vmid }))
  })
  return uniqueBy(found, ({ entry, vmid }) => `${entry} ${vmid}`)
}

function strayEntries(policy: Policy, { names, allRead }: OtherClusters): ClusterPolicy['strayEntries'] {
  const stray = entriesOf(policy).flatMap(({ entry, match }) =>
    (match.cluster ?? [])
      .filter((cluster) => !names.some((name) => isForCluster([cluster], name)))
      .map((cluster) => ({ entry, cluster, known: names })),
  )
  return allRead ? uniqueBy(stray, ({ entry, cluster }) => `${entry} ${cluster}`) : []
}

/** The part of the policy that applies to one cluster, and how its entries relate to the other clusters. */
export function clusterPolicy(site: Site, otherClusters: OtherClusters): ClusterPolicy {
  const { policy: whole, cluster: name } = site.evidence
  const { others, allRead } = otherClusters
  const ambiguous = ambiguousEntries(site, otherClusters)
  const isOurs = ({ match }: { match: Match | null }) => isForCluster(match?.cluster, name) !== false
  const hasGuest = (cluster: Site, vmid: number) => cluster.guests.some((guest) => guest.vmid === vmid)
  const restoreTests = whole.restoreTests.flatMap(({ cluster, ...test }) => {
    if (cluster !== undefined) return isForCluster([cluster], name) ? test : []
    const isAnothers = !hasGuest(site, test.vmid) && (!allRead || others.some((other) => hasGuest(other, test.vmid)))
    // An ambiguous success is dropped, since it may be another guest's. An ambiguous failure is kept.
    const isUnproven =
      test.result === 'success' && ambiguous.some(({ entry, vmid }) => entry === 'test' && vmid === test.vmid)
    return isAnothers || isUnproven ? [] : test
  })
  const policy = { ...whole, rules: whole.rules.filter(isOurs), waivers: whole.waivers.filter(isOurs), restoreTests }

  const mayFitAnother = (match: Match) =>
    others.some(
      (other) => mayMatchAny(other, match) || (other.evidence.pve.guests.state !== 'read' && !match.cluster),
    ) ||
    (!allRead && match.cluster?.length !== 1)
  const mayBeAnothers = (place: string) =>
    !allRead ||
    others.some((other) => placeNames(other).includes(place) || other.evidence.pve.storages.state !== 'read')
  const matchedElsewhere = [
    ...entriesOf(policy).flatMap(({ entry, match }) =>
      entry !== 'test' && mayFitAnother(match) ? JSON.stringify(match) : [],
    ),
    ...[...policy.intermittent, ...policy.offSite].filter(mayBeAnothers),
  ]
  return {
    policy,
    matchedElsewhere: unique(matchedElsewhere),
    strayEntries: strayEntries(whole, otherClusters),
    ambiguousEntries: ambiguous,
  }
}
