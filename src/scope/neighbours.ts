import type { Evidence, UnreadCluster } from '../model/evidence/index.ts'
import type { Policy } from '../model/policy.ts'
import { policyShare } from './policy-share.ts'
import { neighbourGroups, sharedNamespaces, Writings } from './shared-namespaces.ts'

interface Run {
  clusters: Evidence[]
  unread: UnreadCluster[]
  lastKnown: Evidence[]
  notRead: number
}

const namesClusters = ({ rules, waivers, restoreTests }: Policy) =>
  [...rules, ...waivers].some(({ match }) => match?.cluster) ||
  restoreTests.some(({ cluster }) => cluster !== undefined)

/** Adds to each cluster's evidence what the others tell of it, and leaves it its own part of the policy. */
export function withNeighbours({ clusters, unread, lastKnown, notRead }: Run): Evidence[] {
  const isEstate = clusters.length + unread.length > 1
  if (!isEstate && notRead === 0 && !clusters.some(({ policy }) => namesClusters(policy))) return clusters
  const read = clusters.map((evidence) => new Writings(evidence))
  const all = [...read, ...lastKnown.map((evidence) => new Writings(evidence))]
  const names = read.map(({ name }) => name)
  return read.map((own) => {
    const besides = (some: Writings[]) => some.filter((other) => other !== own)
    const { policy, ...ofPolicy } = policyShare(own.site, {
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
