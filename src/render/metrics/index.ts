import { type Estate, isEstate, nameOf, type Result } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { splitEstate } from '../documents/estate/split.ts'
import { addBackups, addCompleteness, addPbs } from './backups.ts'
import { addCluster } from './cluster.ts'
import { Families } from './families.ts'
import { addHosts } from './hosts.ts'
import { addResources } from './resources.ts'

function addReport(families: Families, report: Report): void {
  for (const add of [addBackups, addPbs, addResources, addCluster, addHosts]) add(families, report)
}

/**
 * A PBS belongs to no cluster, so its own metrics have no `cluster` label, and its disks and pools have an empty one.
 */
function addEstate(families: Families, estate: Estate): void {
  const { clusters, common } = splitEstate(estate)
  for (const report of estate.clusters)
    for (const add of [addBackups, addResources, addCluster]) add(families.with({ cluster: nameOf(report) }), report)
  for (const report of clusters) addHosts(families.with({ cluster: nameOf(report) }), report)
  for (const { name } of estate.unreadClusters) addCompleteness(families.with({ cluster: name }), false)
  addHosts(families.with({ cluster: '' }), common)
  addPbs(families, common)
}

export function renderMetrics(result: Result): Promise<string> {
  const families = new Families()
  if (isEstate(result)) addEstate(families, result)
  else addReport(families, result)
  return families.text()
}
