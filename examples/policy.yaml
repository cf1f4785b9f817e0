# An audit policy for pve-backup-report. Name it in AUDIT_POLICY_FILE, and check it with --check-config.
# Every section and key is optional. The defaults and thresholds below are the built-in ones.

defaults:
  rpo: 8d # the greatest age allowed for a guest's latest backup, in m, h, d or w
  grace: 6h # how long after its scheduled start a backup counts as late
  minCopies: 1 # how many datastores, storages or media sets must hold an up-to-date copy
  requireVerified: false # the latest backup must have passed verification
  requireEncrypted: false # every up-to-date copy must be encrypted
  externalSchedule: false # true where something other than a PVE job starts vzdump
  # targetPercent: 98 # the share of a period's days on which a guest should be protected
# PBS names or storage ids that are off or unplugged between runs. While one is off, the task logs are used instead.
intermittent: [pbs-cellar, usb-disk]

# PBS names or storage ids that are on another site. No API shows where a server is.
offSite: [pbs-remote]

# For each key, the last rule that matches wins. A match takes cluster, vmid, tag, pool and name (a pattern, such as db-*).
# A guest must match all of its keys, and any one value of a list.
rules:
  - match: { tag: critical }
    rpo: 26h
    minCopies: 2
    restoreTestEvery: 90d # can also be a default; without it, no test is required
  - match: { pool: hr, name: "payroll-*" }
    requireEncrypted: true

waivers:
  # These guests are exempt, and their reasons stay visible.
  - match: { vmid: [900, 901] }
    reason: Build runners, rebuilt from code
    until: 2027-06-30 # optional; it includes that day
    only: [not-planned, no-restore-point] # optional; any other reason ends the exemption
  # A finding, by its code. Without a subject, every finding with that code.
  - finding: disk-excluded
    subject: "106"
    reason: Scratch disk
  # A critical backups-vanished also needs the day on which it was reported, as in "noticed: 2026-10-14".
# The limits behind the findings. Those on datastores, storages and ZFS pools are the share of space in use.
thresholds:
  datastoreWarningPercent: 80
  datastoreCriticalPercent: 90
  datastoreFullDays: 30 # warn if a datastore will be full within this time
  accountExpiryDays: 30 # warn this long before a backup account expires
  restoreTestDays: 90 # how far back the findings on restore tests look; it changes no verdict
  storageWarningPercent: 80
  zfsWarningPercent: 80
  zfsCriticalPercent: 90
  zfsScrubDays: 35 # the greatest age of a pool's last scrub
  zfsSnapshotDays: 30 # the greatest age of a ZFS snapshot
  diskLifePercent: 10 # warn when a disk has less of its life left
  backupStuckHours: 24 # how long a vzdump task may run before it is reported as stuck

# Tests that PVE's history does not show. The report marks them as declared.
restoreTests:
  - vmid: 101 # with several clusters, add cluster: NAME
    date: 2026-10-14
    result: success # or failure
    note: Yearly drill, restored to an isolated network
