import { VERDICTS } from '../../model/codes.ts'
import type { Report } from '../../model/report/index.ts'
import { KEEP_OPTIONS } from '../../proxmox/prune.ts'
import { calendarHeader, calendarLegend, calendarRow } from '../charts/calendar.ts'
import { trendChart } from '../charts/trend.ts'
import { usageChart } from '../charts/usage.ts'
import type { Wording } from '../wording.ts'
import { changeRow, findingsView } from './findings.ts'
import { datasetRows, hostCards, memberRows, storageRows, topConsumers } from './health.ts'
import { methodView } from './method.ts'
import { outlineOf, SECTION_OF_TOPIC } from './outline.ts'
import { protectionRows } from './protection.ts'
import { summaryView } from './summary.ts'
import { backupTables, jobRows, retentionChecks, retentionTables } from './tables.ts'

export type Medium = 'print' | 'screen'

/** The Report, grouped, ordered and drawn as the templates show it. */
export function viewOf(report: Report, wording: Wording, medium: Medium) {
  const { format } = wording
  const onPaper = medium === 'print'
  const [backups, retention] = [backupTables(report, wording), retentionTables(report, wording)]
  const protection = protectionRows(report, wording)
  return {
    ...outlineOf(wording, { backups, retention }),
    verdicts: VERDICTS,
    keepOptions: KEEP_OPTIONS,
    sectionOfTopic: SECTION_OF_TOPIC,
    summary: summaryView(report, wording),
    changes: report.changes.map((change) => changeRow(change, wording)),
    trend: report.trend.length > 1 ? trendChart(report.trend, format) : null,
    unplanned: report.guests.filter(({ coverageGap }) => coverageGap !== null),
    jobs: jobRows(report, wording),
    backups,
    retention,
    pruneJobs: report.pbsJobs.filter(({ kind }) => kind === 'prune'),
    protection,
    calendar: {
      header: calendarHeader(report.calendar.days, format),
      legend: calendarLegend(),
      rows: protection.map(({ guest }) => ({ guest, strip: calendarRow(guest.calendar) })),
    },
    retentionChecks: retentionChecks(report),
    usageCharts: report.datastores.map((store) => ({
      store,
      chart: usageChart(store.history, report.policy.thresholds, format),
    })),
    orphans: report.visibility.guests === 'read' ? report.retention.filter(({ inInventory }) => !inInventory) : [],
    findings: findingsView(report, wording),
    hosts: hostCards(report, wording),
    members: memberRows(report),
    method: methodView(report, wording),
    storages: storageRows(report),
    consumers: onPaper ? topConsumers(report.guests) : report.guests,
    datasets: datasetRows(report, onPaper),
  }
}
