import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { placeKey } from '../../../model/topology.ts'
import { secondsOf } from '../../../proxmox/time.ts'
import { type Detection, defineCheck } from '../check.ts'
import type { CheckInput } from '../input.ts'
import { byNamespace } from '../subjects.ts'

const SharedDetails = z.object({ clusters: text, common: text })
type Shared = Detection<'critical' | 'warning', z.infer<typeof SharedDetails>>

const MOST_VMIDS = 20

const listed = (vmids: number[]) => vmids.slice(0, MOST_VMIDS).join(', ') + (vmids.length > MOST_VMIDS ? ', …' : '')

/**
 * When the other clusters were not read, a shared namespace still shows: it holds recent backups that no log of this
 * cluster names.
 */
function byTraces({ site, retention, cases, visibility }: CheckInput): Shared[] {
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

export const sharedNamespace = defineCheck('shared-namespace', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['critical', 'warning'],
  scope: 'between-clusters',
  details: SharedDetails,
  run: (input) => {
    const { neighbours, confined } = input.site.evidence
    const known = (neighbours?.sharedNamespaces ?? []).map(
      ({ place, clusters, vmids }): Shared => ({
        severity: vmids.length > 0 ? 'critical' : 'warning',
        subject: placeKey(place),
        host: place.server,
        vmids,
        details: { clusters: clusters.join(', '), common: vmids.length > 0 ? listed(vmids) : null },
      }),
    )
    const traced = confined ? byTraces(input) : []
    return [...known, ...traced.filter(({ subject }) => !known.some((shared) => shared.subject === subject))]
  },
})
