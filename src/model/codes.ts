// Every code here is part of the contract with scripts: add, never rename or remove.
// The finding codes are in audit/checks, each with its check.

/** Worst first. */
export const VERDICTS = ['unprotected', 'at-risk', 'unknown', 'exempt', 'protected'] as const
export type Verdict = (typeof VERDICTS)[number]

/** Best first. */
export const COVERAGES = ['pbs', 'other-storage', 'undetermined', 'unusable-storage', 'none'] as const
export type Coverage = (typeof COVERAGES)[number]

/** Worst first. A finding has one as its severity, and an action as its urgency. */
export const SEVERITIES = ['critical', 'warning', 'info'] as const
export type Severity = (typeof SEVERITIES)[number]

/** In the order in which they decide the verdict. */
export const VERDICT_OF_REASON = {
  'no-restore-point': 'unprotected',
  'no-data-disk': 'unprotected',
  'not-planned': 'at-risk',
  overdue: 'at-risk',
  'last-run-failed': 'at-risk',
  'verification-failed': 'at-risk',
  'key-missing': 'at-risk',
  'restore-test-failed': 'at-risk',
  'not-restore-tested': 'at-risk',
  'data-left-out': 'at-risk',
  'too-few-copies': 'at-risk',
  'not-verified': 'at-risk',
  'not-encrypted': 'at-risk',
  'evidence-missing': 'unknown',
} as const satisfies Record<string, Verdict>
export type Reason = keyof typeof VERDICT_OF_REASON
export const REASONS = Object.keys(VERDICT_OF_REASON) as [Reason, ...Reason[]]

/** The kinds of blind spot that can cause `evidence-missing`. */
export const BLIND_SPOTS = [
  'node',
  'target',
  'jobs',
  'storages',
  'configuration',
  'log',
  'unlisted',
  'zone',
  'copies',
  'pool',
  'unclaimed',
  'restore',
  'inactive',
  'away',
  'defaults',
  'tapes',
  'cluster',
  'clock',
  'chunks',
  'filter',
] as const
export type BlindSpotKind = (typeof BLIND_SPOTS)[number]

/** The state of a job for one guest, in the order in which the states are tested. `kept` means on time. */
export const PLAN_STATES = ['blocked', 'failed', 'kept', 'running', 'not-yet-run', 'unknown', 'late'] as const
export type PlanState = (typeof PLAN_STATES)[number]

/** Why no usable job covers a guest. */
export const COVERAGE_GAPS = [
  'no-job',
  'job-disabled',
  'excluded',
  'other-node',
  'sub-pool',
  'storage-disabled',
  'storage-unknown',
  'storage-barred',
  'storage-content',
] as const
export type CoverageGap = (typeof COVERAGE_GAPS)[number]

/** The causes behind a guest's reasons. Each one has its own fix. */
export const GUEST_CAUSES = [
  'account-refused',
  'target-unreachable',
  'connection-lost',
  'target-full',
  'target-read-only',
  'fingerprint-changed',
  'owner-refused',
  'group-damaged',
  'namespace-missing',
  'key-file-missing',
  'backup-limit',
  'guest-locked',
  'guest-hibernated',
  'guest-unresponsive',
  'job-stuck',
  'hook-failed',
  'interrupted',
  'io-error',
  'snapshot-failed',
  'volume-missing',
  'node-was-down',
  'node-offline',
  'no-quorum',
  'run-missed',
  'passed-over',
  'backup-deleted',
  'no-job',
  'job-disabled',
  'storage-unusable',
  'wrong-node',
  'sub-pool',
  'schedule-too-rare',
  'script-late',
  'still-running',
  'awaiting-first-run',
  'disks-excluded',
  'disk-added',
  'mount-unticked',
  'data-outside',
  'path-excluded',
  'files-unreadable',
  'backup-corrupt',
  'chunks-missing',
  'key-missing',
  'restore-test-failed',
  'not-restore-tested',
  'copy-stale',
  'too-few-copies',
  'not-verified',
  'not-encrypted',
  'clock-skew',
  'unproven',
  'evidence-missing',
  'other',
] as const
export type GuestCause = (typeof GUEST_CAUSES)[number]

/** The kinds of evidence that an action cites. */
export const FACT_CODES = [
  'failed',
  'unreached',
  'missed',
  'deleted',
  'booted',
  'lock-left',
  'lock-gone',
  'lock-in-use',
  'answers-again',
  'usage',
  'gap',
  'job-lost',
  'aged',
  'running',
  'first-run',
  'reused',
  'left-out',
  'exclusion',
  'only-devices',
  'corrupt',
  'unproven',
  'key',
  'test-failed',
  'untested',
  'copies',
  'blind',
  'asleep',
  'mode-stops',
] as const
export type FactCode = (typeof FACT_CODES)[number]

export const ANOMALY_CODES = [
  'endpoint-failed',
  'invalid-response',
  'privilege-missing',
  'node-offline',
  'datastore-unavailable',
  'log-unavailable',
  'limit-reached',
  'deadline-reached',
  'command-failed',
  'pbs-settings-incomplete',
  'pbs-not-configured',
  'pbs-not-matched',
  'target-away',
  'zone-mismatch',
  'unknown-storage',
  'unknown-pool',
  'stale-vmid',
  'unsupported-selection',
  'invalid-schedule',
  'future-snapshot',
  'history-unreadable',
  'earlier-format',
  'tenant-token',
  'clock-skew',
  'check-failed',
] as const
export type AnomalyCode = (typeof ANOMALY_CODES)[number]

/** 3-2-1-1-0, in that order. */
export const SURVIVAL_CRITERIA = ['threeCopies', 'twoSystems', 'offSite', 'outOfReach', 'verified'] as const
export type SurvivalCriterion = (typeof SURVIVAL_CRITERIA)[number]

/** Why a guest fails one of those criteria, or is not known to meet it. */
export const SHORTFALLS = [
  'no-copy',
  'one-copy',
  'one-system',
  'on-site',
  'file-storage',
  'hosted-here',
  'account-can-delete',
  'deletions-propagate',
  'not-verified',
  'verification-failed',
  'undeclared',
  'unread',
] as const
export type Shortfall = (typeof SHORTFALLS)[number]

/** The subjects that link findings and verdicts to compliance controls. */
export const TOPICS = [
  'backups',
  'integrity',
  'retention',
  'access',
  'copies',
  'encryption',
  'restore-tests',
  'capacity',
  'resilience',
] as const
export type Topic = (typeof TOPICS)[number]

export const FRAMEWORKS = [
  'iso27001',
  'nis2',
  'dora',
  'cis',
  'nist-csf',
  'nist-800-53',
  'gdpr',
  'anssi',
  'secnumcloud',
] as const
export type Framework = (typeof FRAMEWORKS)[number]

/** The parts of the report that can be left out. */
export const OPTIONAL_PARTS = ['actions', 'proof', 'setup', 'health'] as const
export type OptionalPart = (typeof OPTIONAL_PARTS)[number]

export const LANGUAGES = ['fr', 'en'] as const
export type Language = (typeof LANGUAGES)[number]
