import type { OutputSettings } from '../../../../config/output.ts'
import { VERDICTS } from '../../../../model/codes.ts'
import { unique } from '../../../../model/lists.ts'
import { isWithoutBackup } from '../../../../model/report/guest.ts'
import type { Report } from '../../../../model/report/index.ts'
import { KEEP_OPTIONS } from '../../../../proxmox/prune.ts'
import { offsetAt, secondsOf } from '../../../../proxmox/time.ts'
import { calendarHeader, calendarLegend, calendarRow } from '../../../charts/calendar.ts'
import { trendChart } from '../../../charts/trend.ts'
import { usageChart } from '../../../charts/usage.ts'
import type { Medium } from '../../../html/templates.ts'
import type { KeyIn } from '../../../i18n/keys.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { actionRows } from './action-rows.ts'
import { changeRow } from './changes.ts'
import { whyOf } from './controls.ts'
import { datasetRows, hostCards, markedHealth, memberRows, storageRows, topConsumers } from './health.ts'
import { Labels } from './labels.ts'
import { methodView } from './method.ts'
import { type Chapter, outlineOf, SECTION_OF_TOPIC } from './outline.ts'
import { protectionRows } from './protection.ts'
import { summaryView } from './summary.ts'
import { survivalView } from './survival.ts'
import { backupTables, jobRows, pbsJobRows, retentionChecks, retentionTables } from './tables.ts'

export type Scope = Pick<OutputSettings, 'parts' | 'frameworks'>

/** The servers' time zones, or none if they all show the same time as the report's zone. */
function otherZones({ sources, timeZone, generatedAt }: Report, kind: 'pve' | 'pbs'): string[] {
  const zones = unique(sources.filter((source) => source.kind === kind).flatMap((source) => source.zones))
  const offsetOf = (zone: string) => offsetAt(secondsOf(generatedAt), zone)
  return zones.some((zone) => offsetOf(zone) !== offsetOf(timeZone)) ? zones : []
}

/** The Report, grouped, ordered and drawn as the templates show it. */
export function viewOf(
  report: Report,
  translator: Translator,
  medium: Medium,
  { parts, frameworks }: Scope,
  chapter?: Chapter,
) {
  const { format } = translator
  const onPaper = medium === 'print'
  const [backups, retention] = [backupTables(report, translator), retentionTables(report, translator)]
  const protection = protectionRows(report, translator)
  const labels = new Labels(report, translator)
  const titled = (...ids: KeyIn<'section'>[]) => ids.map((id) => ({ id, title: translator.text(`section.${id}`) }))
  const checks = retentionChecks(report)
  const subsections = {
    survival: titled('restore-tests'),
    access: titled('pbs-storages', 'pbs-users'),
    backups,
    retention: [
      ...titled('retention-policy', ...(checks.length > 0 ? (['retention-check'] as const) : []), 'retention-versions'),
      ...retention,
    ],
  }
  const outline = outlineOf(translator, parts, subsections, chapter)
  const pbsJobs = pbsJobRows(report, translator)
  const orphans = report.visibility.guests === 'read' ? report.retention.filter(({ inInventory }) => !inInventory) : []
  const showsOrphans = orphans.length > 0 && 'orphans' in outline.sections
  const health = markedHealth(report, chapter?.otherFindings ?? [])
  return {
    ...outline,
    chapterKind: chapter?.kind ?? null,
    labels,
    otherZones: { pve: otherZones(report, 'pve'), pbs: otherZones(report, 'pbs') },
    verdicts: VERDICTS,
    keepOptions: KEEP_OPTIONS,
    sectionOfTopic: SECTION_OF_TOPIC,
    summary: summaryView(report, translator),
    changes: report.changes.map((change) => changeRow(change, labels, translator)),
    trend: report.trend.length > 1 ? trendChart(report.trend, format) : null,
    unplanned: protection.filter(({ guest }) => isWithoutBackup(guest) && guest.urgency !== 'info'),
    leftOutOnPurpose: protection.filter(({ guest }) => isWithoutBackup(guest) && guest.urgency === 'info'),
    jobs: jobRows(report, translator),
    backups,
    retention,
    pbsJobs,
    pruneJobs: pbsJobs.filter(({ kind }) => kind === 'prune'),
    protection,
    survival: survivalView(report, labels, translator, onPaper),
    calendar: {
      header: calendarHeader(report.calendar.days, format),
      legend: calendarLegend(),
      rows: protection.map(({ guest }) => ({ guest, strip: calendarRow(guest.calendar) })),
    },
    retentionChecks: checks,
    usageCharts: report.datastores.map((store) => ({
      store,
      chart: usageChart(store.history, report.policy.thresholds, format),
    })),
    orphans,
    actions: actionRows(report, translator, { onPaper, showsOrphans }),
    controls: report.controls
      .filter(({ family }) => frameworks.includes(family))
      .map((control) => ({ ...control, why: whyOf(control, translator) })),
    hosts: hostCards(report, health, translator),
    disks: health.disks,
    pools: health.pools,
    members: memberRows(report),
    method: methodView(report, translator),
    storages: storageRows(report),
    consumers: onPaper ? topConsumers(report.guests) : report.guests,
    datasets: datasetRows(health.datasets, onPaper),
  }
}
