import { placeKey } from '../../../model/topology.ts'
import { secondsOf } from '../../../proxmox/time.ts'
import { byNamespace, type Facts, type Hit, type Rule } from '../check.ts'

const MOST_VMIDS = 20

const listed = (vmids: number[]) => vmids.slice(0, MOST_VMIDS).join(', ') + (vmids.length > MOST_VMIDS ? ', …' : '')

/** With the other clusters unread, their traces show: backups that this one's logs would name, had it made them. */
function byTraces({ site, retention, cases, visibility }: Facts): Hit[] {
  const horizon = Math.max(...[...site.nodes.keys()].map((node) => site.horizon(node)))
  const unclaimed = new Set(
    cases.flatMap(({ backupsByTarget }) =>
      [...backupsByTarget.values()].flatMap(({ target, unclaimed }) =>
        target.place && unclaimed.length > 0 ? placeKey(target.place) : [],
      ),
    ),
  )
  const written = new Set(
    cases.flatMap(({ plans }) => plans.flatMap(({ target: { place } }) => (place ? placeKey(place) : []))),
  )
  return byNamespace(retention).flatMap(({ subject, host, rows }) => {
    if (!written.has(subject)) return []
    const foreignGroups = rows.filter(
      ({ inInventory, name, newest, foreignOwner }) =>
        !inInventory && name === null && (foreignOwner !== null || secondsOf(newest) > horizon),
    )
    const isShared = unclaimed.has(subject) || (foreignGroups.length > 0 && visibility.guests === 'read')
    return isShared ? { severity: 'warning', subject, host, details: { clusters: null, common: null } } : []
  })
}

export const sharedNamespace: Rule = {
  component: 'pbs',
  topic: 'integrity',
  check: (facts) => {
    const { neighbours, confined } = facts.site.evidence
    const known = (neighbours?.sharedNamespaces ?? []).map(
      ({ place, clusters, vmids }): Hit => ({
        severity: vmids.length > 0 ? 'critical' : 'warning',
        subject: placeKey(place),
        host: place.server,
        vmids,
        details: { clusters: clusters.join(', '), common: vmids.length > 0 ? listed(vmids) : null },
      }),
    )
    const traced = confined ? byTraces(facts) : []
    return [...known, ...traced.filter(({ subject }) => !known.some((hit) => hit.subject === subject))]
  },
}
