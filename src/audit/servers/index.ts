import type { Evidence } from '../../model/evidence/index.ts'
import { unique } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { HostFacts } from '../../model/report/health.ts'
import type { Report } from '../../model/report/index.ts'
import type { Guests } from '../guest/index.ts'
import type { Inventory } from '../inventory/index.ts'
import { datastoreReports } from './datastores.ts'
import { hostFacts } from './hosts.ts'
import { infrastructureOf } from './infrastructure.ts'
import { pbsJobReports } from './pbs-jobs.ts'
import { accessReports, pbsStorageReports } from './pbs-storages.ts'
import { retentionRows } from './retention.ts'
import { zfsPoolReports } from './zfs.ts'

type PbsLists = 'pbsStorages' | 'pbsAccess' | 'pbsJobs' | 'datastores' | 'retention'

/** The state of the PVE nodes and the backup servers. */
export interface Servers extends Pick<Report, 'sources' | 'infrastructure' | 'zfsPools' | PbsLists> {
  /** Without their status, which depends on the findings. */
  hosts: HostFacts[]
}

const sourcesOf = ({ pve, pbs }: Evidence): Report['sources'] => [
  {
    kind: 'pve',
    name: pve.address,
    version: seen(pve.version)?.version ?? null,
    tls: pve.tls,
    zones: unique(seenRows(pve.nodes).flatMap(({ zone }) => seen(zone) ?? [])),
  },
  ...pbs.map(({ name, version, tls, zone }) => ({
    kind: 'pbs' as const,
    name,
    version: seen(version) ?? null,
    tls,
    zones: zone.state === 'missing' ? [] : [zone.value],
  })),
]

export function serversOf(inventory: Inventory, { cases }: Guests): Servers {
  const { site } = inventory
  const pbsStorages = pbsStorageReports(site)
  return {
    sources: sourcesOf(site.evidence),
    hosts: hostFacts(inventory),
    infrastructure: infrastructureOf(inventory),
    zfsPools: zfsPoolReports(site),
    pbsStorages,
    pbsAccess: accessReports(site, pbsStorages),
    pbsJobs: pbsJobReports(inventory),
    datastores: datastoreReports(inventory),
    retention: retentionRows(inventory, cases),
  }
}
