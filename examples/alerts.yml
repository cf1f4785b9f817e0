# Prometheus alert rules for the metrics of a nightly pve-backup-report run.
groups:
  - name: pve-backup-report
    rules:
      - alert: BackupReportStale
        expr: time() - pve_backup_report_timestamp_seconds > 26 * 3600 or absent(pve_backup_report_timestamp_seconds)
        labels: { severity: warning }
        annotations: { summary: "No backup report for over 26 hours, so the other alerts are blind" }
      - alert: BackupReportIncomplete
        expr: pve_backup_report_complete == 0
        labels: { severity: warning }
        annotations: { summary: "Evidence about backups could not be read" }
      - alert: GuestUnprotected
        expr: pve_backup_verdict{verdict="unprotected"} == 1
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.id }} could not be restored" }
      - alert: GuestNotProven
        expr: pve_backup_verdict{verdict=~"at-risk|unknown"} == 1
        labels: { severity: warning }
        annotations: { summary: "The backup of {{ $labels.id }} is {{ $labels.verdict }}" }
      - alert: BackupServerDown
        expr: pbs_up == 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.server }} did not answer" }
      - alert: BackupDatastoreFilling
        expr: pbs_datastore_used_bytes / (pbs_datastore_used_bytes + pbs_datastore_available_bytes) > 0.9
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.server }}/{{ $labels.datastore }} is over 90% full" }
      - alert: ZfsPoolUnhealthy
        expr: pve_zfs_pool_healthy == 0
        labels: { severity: critical }
        annotations: { summary: "ZFS pool {{ $labels.host }}/{{ $labels.pool }} is damaged" }
      - alert: ClusterWithoutQuorum
        expr: pve_cluster_quorate == 0
        labels: { severity: critical }
        annotations: { summary: "The cluster has no quorum, so no scheduled backup starts" }
