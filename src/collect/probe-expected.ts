import type { PbsEvidence } from '../model/evidence/pbs.ts'
import { isRefusal, seenRows } from '../model/part.ts'
import type { Place } from '../model/topology.ts'
import { isTenant } from '../proxmox/privileges.ts'
import type { EndpointResult, ServerProbe } from './probe-result.ts'

/**
 * Marks the failed calls to a PBS that are expected and leave the report complete, such as those that a tenant may not
 * make. `used` lists the namespaces of the clusters' storages.
 */
export function withExpectedFailures(probe: ServerProbe, server: PbsEvidence | undefined, used: Place[]): ServerProbe {
  if (!server) return probe
  const { name, permissions, usage, datastores } = server
  const tenant =
    permissions.state === 'read' &&
    isTenant(
      permissions.value,
      used.filter((place) => place.server === name),
    )
  const removable = [
    ...seenRows(usage).flatMap(({ store, unmounted }) => (unmounted ? store : [])),
    ...seenRows(datastores).flatMap((store) => (store.removable ? store.name : [])),
  ]

  function whyExpected({ endpoint, failure }: EndpointResult): string | undefined {
    if (!failure) return undefined
    const isOnRemovable = removable.some((store) => endpoint.startsWith(`/admin/datastore/${store}/`))
    if (isOnRemovable && failure.detail.includes('not mounted'))
      return 'skipped: the removable datastore is not mounted'
    if (endpoint.endsWith('/log') && (failure.status === 400 || failure.status === 404))
      return 'skipped: log rotation has deleted this task log'
    return tenant && isRefusal(failure) && !endpoint.includes('/snapshots')
      ? "skipped: a tenant's token cannot read this"
      : undefined
  }

  const endpoints = probe.endpoints.map((result) => {
    const expectedBecause = whyExpected(result)
    return expectedBecause ? { ...result, failure: null, expectedBecause } : result
  })
  return { ...probe, endpoints, ...(tenant && { isTenant: true, lacking: [] }) }
}
