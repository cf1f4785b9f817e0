import type { Report } from '../../model/report/index.ts'
import { addBackups } from './backups.ts'
import { addCluster } from './cluster.ts'
import { Families } from './families.ts'
import { addHosts } from './hosts.ts'
import { addResources } from './resources.ts'

export function renderMetrics(report: Report): Promise<string> {
  const families = new Families()
  for (const add of [addBackups, addResources, addCluster, addHosts]) add(families, report)
  return families.text()
}
