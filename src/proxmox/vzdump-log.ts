import { backupNamedIn } from './backup-names.ts'
import { clearestError, ToolErrors, withoutPrefix } from './failed-command.ts'
import { parsePropertyString } from './property-string.ts'
import { type Keep, keepFrom } from './prune.ts'
import { secondsOf } from './time.ts'
import type { TaskOutcome } from './upid.ts'
import { parseVzdumpCommand, type VzdumpCommand } from './vzdump-command.ts'

/** The state of a guest's disks in a backup: shut down, with their file systems frozen, or as after a power cut. */
export const CONSISTENCIES = ['stopped', 'frozen', 'crash'] as const
export type Consistency = (typeof CONSISTENCIES)[number]

/** What a log says of one guest. Log times have no zone, so they are kept as wall times. */
export interface LoggedRun {
  vmid: number
  type: 'qemu' | 'lxc' | null
  result: TaskOutcome
  startWall: number | null
  endWall: number | null
  seconds: number | null
  archive: 'pbs' | 'file' | 'stdout' | null
  /** The backup that the run started to write: a snapshot's time, or an archive's path. */
  snapshotTime?: number
  file?: string
  error?: string
  /** The archive was complete; what failed came after it. */
  failedAfterUpload?: true
  encrypted?: true
  /** The keys of the volumes that were included. Absent when the log does not say. */
  disks?: string[]
  /** For each of them, a VM's volume id or a container's mount path. */
  volumeIds?: string[]
  /** The size of an archive, rounded as in the log. */
  sizeBytes?: number
  /** The guest's name at the time. */
  name?: string
  /** The first file that was skipped for lack of access. */
  skipped?: string
  /** Evidence format 1 has this instead of `disks`: no data disk was included. */
  withoutData?: true
  consistency?: Consistency
  /** The guest was already stopped when its turn came. */
  wasStopped?: true
  /** Why its file systems were not frozen. */
  freezeError?: string
  freezeSkipped?: 'agent-silent' | 'disabled'
  /** A backup provider's plugin wrote it. */
  byProvider?: true
}

/**
 * Increase this when the reader starts to keep more of a log, so that the logs stored by earlier runs are read again.
 */
export const LOG_DETAIL = 3

export interface VzdumpLog {
  detail?: number
  command: VzdumpCommand | null
  runs: LoggedRun[]
  /** Why the task as a whole stopped. After a lock time-out its status does not say. */
  error?: string
  /** The retention that the task applied, whether it came from the job, the storage or vzdump.conf. */
  prunedBy?: Keep
}

const LONGEST_LINE = 65_536
const LONGEST_ERROR = 300
const AFTER_UPLOAD = /^error pruning backups|^unable to set protected flag|^command '.* backup-end /
const DISK =
  /^INFO: (?:include disk '([^']+)' '([^']+)'|including mount point (\w+) (?:\('(.*)'\))?|exclude disk |backup contains no disks)/
const ARCHIVE = /^INFO: creating (.{0,80})archive '(.*)'/
const SIZE = /^INFO: archive file size: ([\d.]+)([KMGT])B/
const SKIPPED = /failed to open (?:file|directory):? "(.*)": access denied/
const FREEZE = /^(INFO: (issuing|skipping) guest|ERROR: ).*freeze/
const PRUNE = 'INFO: prune older backups with retention: '
const MAY_BE_BOUNDARY = /^(?:ERROR|TASK ERROR|INFO: (?:starting new|Starting Backup|Finished Backup))/
const TASK_ERROR = /^ERROR: (?:Backup job failed - (.*)|(can't acquire lock .*))/

function wallTime(text: string): number | null {
  const clock = /(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)/.exec(text)
  const time = clock ? secondsOf(`${clock[1]}T${clock[2]}Z`) : Number.NaN
  return time >= 0 ? time : null
}

function readArchive(run: LoggedRun, line: string): void {
  const [, maker, name] = ARCHIVE.exec(line) ?? []
  if (name === undefined) return
  run.archive = maker === 'Proxmox Backup Server ' ? 'pbs' : 'file'
  if (run.archive === 'pbs') run.snapshotTime = backupNamedIn(name)?.time
  else run.file = name.slice(0, LONGEST_ERROR)
  if (run.archive === 'file' && maker !== 'vzdump ' && maker !== '') run.byProvider = true
}

function sizeIn(line: string): number | undefined {
  const [, figure, unit = ''] = SIZE.exec(line) ?? []
  return Math.round(Number(figure) * 1024 ** ('KMGT'.indexOf(unit) + 1)) || undefined
}

/** Old logs name only the mount points that were left out, so those lines do not tell what went in. */
function readDisk(run: LoggedRun, line: string): void {
  const disk = DISK.exec(line)
  if (!disk) return
  const [, drive, driveId, mountPoint, mountPath] = disk
  const [key, volumeId] = [drive ?? mountPoint, driveId ?? mountPath]
  // `concat` saves memory: an array made by spreading reserves 16 extra slots, and there are two for each guest and
  // night.
  run.disks = (run.disks ?? []).concat(key ?? [])
  if (volumeId) run.volumeIds = (run.volumeIds ?? []).concat(volumeId)
}

/** A freeze that fails is only an `ERROR:` line, and the backup goes on. */
function readFreeze(run: LoggedRun, line: string): void {
  if (line.startsWith("INFO: issuing guest-agent 'fs-freeze'") || /^INFO: skipping guest.*already frozen/.test(line))
    run.consistency = 'frozen'
  else if (line.startsWith('INFO: skipping guest'))
    run.freezeSkipped = line.includes('not running') ? 'agent-silent' : 'disabled'
  else if (run.consistency === 'frozen' && /^ERROR: .*(unable to freeze|fsfreeze-freeze)/.test(line)) {
    run.consistency = 'crash'
    run.freezeError = withoutPrefix(line).slice(0, LONGEST_ERROR)
  }
}

function readStatus(run: LoggedRun, line: string): void {
  const isStopped = line === 'INFO: status = stopped'
  run.consistency = isStopped ? 'stopped' : 'crash'
  if (isStopped) run.wasStopped = true
}

/** Extracts a summary from a vzdump task log, line by line, without keeping the lines. */
export class VzdumpLogReader {
  readonly log: VzdumpLog = { detail: LOG_DETAIL, command: null, runs: [] }
  #toolErrors = new ToolErrors()
  /** The current guest's error message, which may continue on the next lines. */
  #failure: string | null = null

  read(fullLine: string): void {
    // Progress lines are most of a log.
    if (/^INFO: +\d/.test(fullLine)) return
    const line = fullLine.slice(0, LONGEST_LINE).trimEnd()
    if (MAY_BE_BOUNDARY.test(line) && this.#readBoundary(line)) return
    const run = this.log.runs.at(-1)
    if (this.#failure !== null && run && !line.startsWith('INFO: ')) {
      this.#fail(run, `${this.#failure} ${withoutPrefix(line)}`)
      return
    }
    this.#failure = null
    if (!run) this.#toolErrors.read(line)
    else if (run.result === 'undetermined') this.#readDetail(run, line)
    else if (/^INFO: (Backup finished at|Failed at) /.test(line)) run.endWall = wallTime(line)
  }

  #fail(run: LoggedRun, error: string): void {
    this.#failure = error.trim().slice(0, LONGEST_LINE)
    run.error = clearestError(this.#failure, this.#toolErrors.text).slice(0, LONGEST_ERROR)
    if (AFTER_UPLOAD.test(run.error)) run.failedAfterUpload = true
  }

  /** A mount that fails before the job starts prints its reason, and the task's status has only its last line. */
  #readTaskError(line: string): void {
    const toolErrors = this.log.command === null && this.log.runs.length === 0 && this.#toolErrors.text
    if (toolErrors)
      this.log.error ??= `${line.slice('TASK ERROR: '.length, LONGEST_ERROR / 2)} - ${toolErrors}`.slice(
        0,
        LONGEST_ERROR,
      )
  }

  /** Reads a line that starts or ends the task or one guest's backup. Returns false for any other line. */
  #readBoundary(line: string): boolean {
    const command = /^INFO: starting new backup job: vzdump(.*)/.exec(line)
    if (command) this.log.command ??= parseVzdumpCommand(command[1] ?? '')
    const started = /^INFO: Starting Backup of VM (\d{1,9}) \((\w+)\)/.exec(line)
    if (started)
      this.#begin(Number(started[1])).type = started[2] === 'qemu' || started[2] === 'lxc' ? started[2] : null
    const finished = /^INFO: Finished Backup of VM (\d{1,9}) \((\d{1,6}):(\d\d):(\d\d)\)/.exec(line)
    if (finished) {
      const [vmid = 0, hours = 0, minutes = 0, seconds = 0] = finished.slice(1).map(Number)
      this.#end(vmid, 'success').seconds = hours * 3600 + minutes * 60 + seconds
    }
    const failed = /^ERROR: Backup of VM (\d{1,9}) failed(?: - (.*))?/.exec(line)
    if (failed) this.#fail(this.#end(Number(failed[1]), 'failure'), failed[2] ?? '')
    const stopped = TASK_ERROR.exec(line)
    if (stopped) this.log.error ??= (stopped[1] ?? stopped[2])?.slice(0, LONGEST_ERROR)
    const closes = line.startsWith('TASK ERROR: ')
    if (closes) this.#readTaskError(line)
    const isBoundary = closes || Boolean(command ?? started ?? finished ?? failed ?? stopped)
    if (isBoundary && !failed) this.#failure = null
    return isBoundary
  }

  #readDetail(run: LoggedRun, line: string): void {
    if (line.startsWith('INFO: Backup started at ')) run.startWall = wallTime(line)
    else if (line.startsWith('INFO: status = ')) readStatus(run, line)
    else if (line === 'INFO: backup mode: stop') run.consistency = 'stopped'
    else if (line.startsWith(PRUNE))
      this.log.prunedBy ??= keepFrom(parsePropertyString(line.slice(PRUNE.length).replaceAll(' ', '')))
    else if (line.startsWith('INFO: sending archive to stdout')) run.archive = 'stdout'
    else if (/^INFO: (enabling encryption|run: .*--crypt-mode=encrypt)/.test(line)) run.encrypted = true
    else if (line.startsWith('INFO: creating ')) readArchive(run, line)
    else if (line.startsWith('INFO: archive file size: ')) run.sizeBytes = sizeIn(line)
    else if (/^INFO: (VM|CT) Name: /.test(line)) run.name = line.slice('INFO: VM Name: '.length, LONGEST_ERROR)
    else if (line.endsWith('access denied')) run.skipped ??= SKIPPED.exec(line)?.[1]?.slice(0, LONGEST_ERROR)
    else if (FREEZE.test(line)) readFreeze(run, line)
    else readDisk(run, line)
    this.#toolErrors.read(line)
  }

  #begin(vmid: number): LoggedRun {
    const run: LoggedRun = {
      vmid,
      type: null,
      result: 'undetermined',
      startWall: null,
      endWall: null,
      seconds: null,
      archive: null,
    }
    this.log.runs.push(run)
    this.#toolErrors = new ToolErrors()
    return run
  }

  /** A guest can fail with no start line. */
  #end(vmid: number, result: TaskOutcome): LoggedRun {
    const last = this.log.runs.at(-1)
    const run = last?.vmid === vmid ? last : this.#begin(vmid)
    run.result = result
    return run
  }
}
