import type { Evidence, UnreadCluster } from '../model/evidence/index.ts'
import type { Policy } from '../model/policy.ts'
import { clusterPolicy } from './cluster-policy.ts'
import { ClusterWrites, neighbourGroups, sharedNamespaces } from './shared-namespaces.ts'

interface CollectedClusters {
  clusters: Evidence[]
  unread: UnreadCluster[]
  lastKnown: Evidence[]
  notRead: number
}

const namesClusters = ({ rules, waivers, restoreTests }: Policy) =>
  [...rules, ...waivers].some(({ match }) => match?.cluster) ||
  restoreTests.some(({ cluster }) => cluster !== undefined)

/** Adds to each cluster's evidence what the other clusters show about it, and reduces the policy to its own part. */
export function withNeighbours({ clusters, unread, lastKnown, notRead }: CollectedClusters): Evidence[] {
  const isEstate = clusters.length + unread.length > 1
  if (!isEstate && notRead === 0 && !clusters.some(({ policy }) => namesClusters(policy))) return clusters
  const read = clusters.map((evidence) => new ClusterWrites(evidence))
  const all = [...read, ...lastKnown.map((evidence) => new ClusterWrites(evidence))]
  const names = read.map(({ name }) => name)
  return read.map((own) => {
    const besides = (some: ClusterWrites[]) => some.filter((other) => other !== own)
    const { policy, ...ofPolicy } = clusterPolicy(own.site, {
      others: besides(all).map(({ site }) => site),
      names,
      allRead: notRead === 0 && read.every(({ site }) => site.evidence.cluster !== null),
      allKnown: notRead === lastKnown.length,
    })
    return {
      ...own.site.evidence,
      ...(isEstate && { estate: { read: names, unread } }),
      policy,
      neighbours: {
        ...(notRead > 0 && { someUnread: true }),
        groups: neighbourGroups(own, besides(all)),
        sharedNamespaces: sharedNamespaces(own, all),
        ...ofPolicy,
      },
    }
  })
}
