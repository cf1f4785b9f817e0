import { failedCommandIn, isHookCall } from './failed-command.ts'

/** An error often wraps another, so the first pattern that fits wins, and those of the inner errors come first. */
const PATTERNS = [
  ['guest-locked', /\b(VM|CT) is locked\b|can't lock file '[^']*(qemu-server\/lock-|lxc\/pve-config-)/],
  ['job-stuck', /can't acquire lock '[^']*vzdump\.lock/],
  ['interrupted', /interrupted by signal|received interrupt|^unexpected status|unexpected control message/],
  ['hook-failed', /^hook script/],
  [
    'fingerprint-changed',
    /fingerprint.{0,120}(not verified|mismatch|not match)|certificate (verify|validation) failed/i,
  ],
  ['owner-refused', /owner check failed/],
  ['group-damaged', /parsing owner for|unable to load blob .*index\.json/],
  ['namespace-missing', /namespace not found/],
  ['key-file-missing', /no encryption key file found/i],
  ['account-refused', /unauthorized|authentication fail|permission check failed|missing permissions|no permissions/i],
  // The server answered, and showed this account nothing or refused its login.
  ['account-refused', /cannot find datastore|NT_STATUS_(LOGON|ACCESS_DENIED|ACCOUNT|PASSWORD)|mount error\(13\)/i],
  ['target-read-only', /read-only maintenance|read-only file system/i],
  [
    'snapshot-failed',
    /lvcreate snapshot|zfs error: cannot create snapshot|rbd snapshot|snapshot 'vzdump'|^snapshot mount/,
  ],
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

/**
 * Removes a failed command's line from an error, since its paths and options could match a pattern by accident. Only
 * the command's purpose is kept.
 */
function withoutCommandLine(error: string): string {
  const failed = failedCommandIn(error)
  if (!failed) return error
  const { before, command, ending } = failed
  if (isHookCall(command)) return `hook script: ${ending}`
  if (/^u?mount .*vzsnap/.test(command)) return `snapshot mount: ${ending}`
  return `${before} ${/^\S*(lvcreate|zfs|rbd) .*snap/.test(command) ? "snapshot 'vzdump'" : ''} ${ending}`
}

/** The cause of a backup's or a task's error, or null if the error is not a known one. */
export function causeOfError(error: string): ErrorCause | null {
  const text = withoutCommandLine(error)
  return PATTERNS.find(([, pattern]) => pattern.test(text))?.[0] ?? null
}

/** The error of a task that got a signal, as from "Stop" in the task viewer. */
export const wasStopped = (error: string | null): boolean =>
  /interrupted by signal|received interrupt/.test(error ?? '')
