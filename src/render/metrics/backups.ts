import { SEVERITIES, SURVIVAL_CRITERIA, VERDICTS } from '../../model/codes.ts'
import { type GuestReport, isDecision } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { DatastoreReport } from '../../model/report/pbs.ts'
import { guestId } from '../../proxmox/ids.ts'
import { type Families, type Sample, stateSamples, timestamp } from './families.ts'

export function addCompleteness(families: Families, complete: boolean): void {
  families.gauge('pve_backup_report_complete', 'Whether all evidence about backups was read', [[{}, complete]])
}

function addRun(families: Families, report: Report): void {
  const bySeverity = (items: { severity: string }[]) =>
    SEVERITIES.map((severity): Sample => [{ severity }, items.filter((item) => item.severity === severity).length])
  families.gauge('pve_backup_report_timestamp_seconds', 'When the evidence was collected', [
    [{}, timestamp(report.generatedAt)],
  ])
  addCompleteness(families, report.complete)
  families.gauge('pve_backup_findings', 'Findings by severity', bySeverity(report.findings))
  families.gauge('pve_backup_anomalies', 'Anomalies by severity', bySeverity(report.anomalies))
  families.gauge(
    'pve_scrape_collector_duration_seconds',
    "From the collector's first call to its last answer",
    report.collectors.map(({ name, seconds }) => [{ collector: name }, seconds]),
  )
  families.gauge(
    'pve_scrape_collector_success',
    'Whether every call of the collector was answered in full',
    report.collectors.map(({ name, success }) => [{ collector: name }, success]),
  )
}

function addGuests(families: Families, { guests, summary }: Report): void {
  const each = (value: (guest: GuestReport) => Sample[1]) =>
    guests.map((guest): Sample => [{ id: guestId(guest) }, value(guest)])
  families.gauge(
    'pve_backup_guests',
    'Guests by verdict',
    VERDICTS.map((verdict) => [{ verdict }, summary.verdicts[verdict]]),
  )
  families.gauge(
    'pve_backup_verdict',
    'Whether the guest has this verdict',
    guests.flatMap((guest) => stateSamples({ id: guestId(guest) }, 'verdict', [...VERDICTS], guest.verdict)),
  )
  families.gauge(
    'pve_backup_newest_restore_point_timestamp_seconds',
    'Start of the newest restore point',
    each((guest) => timestamp(guest.newestRestorePoint)),
  )
  families.gauge(
    'pve_backup_last_duration_seconds',
    'Length of the last attempt',
    each((guest) => guest.lastBackup?.durationSeconds),
  )
  families.gauge(
    'pve_backup_copies',
    'Datastores, storages and tape sets with a restore point',
    each((guest) => guest.copies),
  )
  families.gauge(
    'pve_backup_current_copies',
    'Those of them that are up to date',
    each((guest) => guest.currentCopies),
  )
  families.gauge(
    'pve_backup_data_left_out',
    'Volumes and paths that its backup lacks, other than by choice',
    each((guest) => guest.disksLeftOut?.filter((entry) => !isDecision(entry)).length),
  )
  const plans = guests.flatMap((guest) =>
    guest.plans.map((plan) => ({ ...plan, labels: { id: guestId(guest), backup_job: plan.job } })),
  )
  families.gauge(
    'pve_backup_plan_info',
    'The state of each job that selects the guest',
    plans.map(({ labels, state }) => [{ ...labels, state }, 1]),
  )
  families.gauge(
    'pve_backup_plan_newest_restore_point_timestamp_seconds',
    "Start of the newest restore point on the job's own target",
    plans.map(({ labels, newestRestorePoint }) => [labels, timestamp(newestRestorePoint)]),
  )
}

function addSurvival(families: Families, { guests }: Report): void {
  const tested = guests.flatMap((guest) =>
    guest.lastRestoreTest ? { ...guest.lastRestoreTest, id: guestId(guest) } : [],
  )
  families.gauge(
    'pve_backup_survival',
    "Whether the guest's current copies meet a part of 3-2-1-1-0",
    guests.flatMap((guest) =>
      SURVIVAL_CRITERIA.map((criterion): Sample => [{ id: guestId(guest), criterion }, guest.survival[criterion]]),
    ),
  )
  families.gauge(
    'pve_backup_restore_test_timestamp_seconds',
    'When its backup was last tested',
    tested.map(({ id, source, at }) => [{ id, source }, timestamp(at)]),
  )
  families.gauge(
    'pve_backup_restore_test_success',
    'Whether that test succeeded',
    tested.map(({ id, source, result }) => [{ id, source }, result === 'success']),
  )
  families.gauge(
    'pve_backup_estimated_restore_seconds',
    'An estimate, from the restores seen',
    guests.map((guest) => [{ id: guestId(guest) }, guest.estimatedRestoreSeconds]),
  )
}

export function addPbs(families: Families, { hosts, datastores, pbsJobs }: Report): void {
  const each = (value: (store: DatastoreReport) => Sample[1]) =>
    datastores.map((store): Sample => [{ server: store.server, datastore: store.name }, value(store)])
  families.gauge(
    'pbs_up',
    'Whether the server answered',
    hosts.filter(({ kind }) => kind === 'pbs').map(({ name, online }) => [{ server: name }, online === true]),
  )
  families.gauge(
    'pbs_datastore_size_bytes',
    'Size of the file system under the datastore',
    each((store) => store.totalBytes),
  )
  families.gauge(
    'pbs_datastore_used_bytes',
    'Space in use',
    each((store) => store.usedBytes),
  )
  families.gauge(
    'pbs_datastore_available_bytes',
    'Space available',
    each((store) => store.availableBytes),
  )
  families.gauge(
    'pbs_datastore_deduplication_ratio',
    'Data indexed over data on disk',
    each((store) => store.deduplication),
  )
  families.gauge(
    'pbs_datastore_corrupt_chunks',
    'Chunks that a snapshot needs and lacks, at the last garbage collection',
    each((store) => store.corruptChunks),
  )
  const ended = pbsJobs.filter(({ enabled, result }) => enabled && ['success', 'warning', 'failure'].includes(result))
  families.gauge(
    'pbs_job_success',
    "Whether the job's last run succeeded",
    ended.map(({ server, kind, id, result }) => [{ server, kind, id }, result !== 'failure']),
  )
}

/** The metrics about backups, which no other exporter provides. */
export function addBackups(families: Families, report: Report): void {
  addRun(families, report)
  addGuests(families, report)
  addSurvival(families, report)
}
