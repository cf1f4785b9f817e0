/** An error often wraps another, so the first pattern that fits wins, and those of the inner errors come first. */
const PATTERNS = [
  ['guest-locked', /\b(VM|CT) is locked\b|can't lock file '[^']*(qemu-server\/lock-|lxc\/pve-config-)/],
  ['job-stuck', /can't acquire lock '[^']*vzdump\.lock/],
  ['interrupted', /interrupted by signal|received interrupt|^unexpected status|unexpected control message/],
  ['hook-failed', /^command '.* ((job|backup)-(init|start|end)|pre-stop|pre-restart|post-restart)[ ']/],
  [
    'fingerprint-changed',
    /fingerprint.{0,120}(not verified|mismatch|not match)|certificate (verify|validation) failed/i,
  ],
  ['owner-refused', /owner check failed/],
  ['account-refused', /unauthorized|authentication fail|permission check failed|missing permissions|no permissions/i],
  ['target-read-only', /read-only maintenance|read-only file system/i],
  ['snapshot-failed', /lvcreate snapshot|zfs error: cannot create snapshot|rbd snapshot|snapshot 'vzdump'|vzsnap/],
  ['target-full', /no space left|ENOSPC|quota exceeded|err -28\b/i],
  ['io-error', /input\/output error|I\/O error|err -(5|61)\b/i],
  ['backup-limit', /max backup limit|number of protected backups/],
  ['volume-missing', /volume '[^']*' does not exist|no such volume|unable to parse volume ID/],
  ['storage-unusable', /storage '[^']*' (does not exist|is disabled|is not available on node)|wrong content type/],
  ['no-quorum', /no quorum|cluster not ready/],
  [
    'target-unreachable',
    /could not (activate storage|get storage information)|can't connect|connection (refused|timed out)|no route to host|is not (online|mounted)|offline maintenance/i,
  ],
  ['connection-lost', /protocol canceled|broken pipe|connection (reset|closed|error)|pipelined request failed/i],
  ['guest-unresponsive', /qmp command .* failed - .*(timeout|unable to connect)|\bVM \d+ not running/],
  ['files-unreadable', /permission denied|access denied/i],
] as const

export type ErrorCause = (typeof PATTERNS)[number][0]

/** What lies behind the error of a backup or of its task; null for one that we do not know. */
export const causeOfError = (error: string): ErrorCause | null =>
  PATTERNS.find(([, pattern]) => pattern.test(error))?.[0] ?? null
