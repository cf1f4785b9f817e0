import { backupNamedIn } from './backup-names.ts'
import { secondsOf } from './time.ts'
import type { TaskOutcome } from './upid.ts'
import { parseVzdumpCommand, type VzdumpCommand } from './vzdump-command.ts'

/** What a log says of one guest. Log times have no zone, so they are kept as wall times. */
export interface LoggedRun {
  vmid: number
  type: 'qemu' | 'lxc' | null
  result: TaskOutcome
  startWall: number | null
  endWall: number | null
  seconds: number | null
  archive: 'pbs' | 'file' | 'stdout' | null
  /** What it set out to write: a snapshot's backup time, or an archive's path. */
  snapshotTime?: number
  file?: string
  error?: string
  /** The archive was complete; what failed came after it. */
  failedAfterUpload?: true
  encrypted?: true
  /** The keys of the volumes that went in. Absent when the log does not tell. */
  disks?: string[]
  /** For each of them, a VM's volume id or a container's mount path. */
  volumeIds?: string[]
  /** Of an archive, as the log rounds it. */
  sizeBytes?: number
  /** The guest's name at the time. */
  name?: string
  /** The first file that was skipped for lack of access. */
  skipped?: string
  /** All that evidence format 1 kept of the disks: no data disk went in. */
  withoutData?: true
}

/** Raised when a log is reduced to more than before, so that those kept in the history are read again. */
export const LOG_DETAIL = 2

export interface VzdumpLog {
  detail?: number
  command: VzdumpCommand | null
  runs: LoggedRun[]
  /** Why the task as a whole stopped. After a lock time-out its status does not say. */
  error?: string
}

const LONGEST_LINE = 65_536
const LONGEST_ERROR = 300
const AFTER_UPLOAD = /^error pruning backups|^unable to set protected flag|^command '.* backup-end /
const DISK =
  /^INFO: (?:include disk '([^']+)' '([^']+)'|including mount point (\w+) (?:\('(.*)'\))?|exclude disk |backup contains no disks)/
const ARCHIVE = /^INFO: creating (.{0,80})archive '(.*)'/
const SIZE = /^INFO: archive file size: ([\d.]+)([KMGT])B/
const SKIPPED = /failed to open (?:file|directory):? "(.*)": access denied/
const MAY_BE_BOUNDARY = /^(?:ERROR|INFO: (?:starting new|Starting Backup|Finished Backup))/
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
  // A list made by spreading has room for 16 more, and there are two for each guest and night.
  run.disks = (run.disks ?? []).concat(key ?? [])
  if (volumeId) run.volumeIds = (run.volumeIds ?? []).concat(volumeId)
}

/** Reduces a vzdump task log as it is read; no line is kept. */
export class VzdumpLogReader {
  readonly log: VzdumpLog = { detail: LOG_DETAIL, command: null, runs: [] }

  read(fullLine: string): void {
    // Progress lines are most of a log.
    if (/^INFO: +\d/.test(fullLine)) return
    const line = fullLine.slice(0, LONGEST_LINE).trimEnd()
    if (MAY_BE_BOUNDARY.test(line) && this.#readBoundary(line)) return
    const run = this.log.runs.at(-1)
    if (!run) return
    if (run.result === 'undetermined') this.#readDetail(run, line)
    else if (/^INFO: (Backup finished at|Failed at) /.test(line)) run.endWall = wallTime(line)
  }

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
    if (failed) {
      const run = this.#end(Number(failed[1]), 'failure')
      run.error = (failed[2] ?? '').slice(0, LONGEST_ERROR)
      if (AFTER_UPLOAD.test(run.error)) run.failedAfterUpload = true
    }
    const stopped = TASK_ERROR.exec(line)
    if (stopped) this.log.error ??= (stopped[1] ?? stopped[2])?.slice(0, LONGEST_ERROR)
    return Boolean(command ?? started ?? finished ?? failed ?? stopped)
  }

  #readDetail(run: LoggedRun, line: string): void {
    if (line.startsWith('INFO: Backup started at ')) run.startWall = wallTime(line)
    else if (line.startsWith('INFO: sending archive to stdout')) run.archive = 'stdout'
    else if (/^INFO: (enabling encryption|run: .*--crypt-mode=encrypt)/.test(line)) run.encrypted = true
    else if (line.startsWith('INFO: creating ')) readArchive(run, line)
    else if (line.startsWith('INFO: archive file size: ')) run.sizeBytes = sizeIn(line)
    else if (/^INFO: (VM|CT) Name: /.test(line)) run.name = line.slice('INFO: VM Name: '.length, LONGEST_ERROR)
    else if (line.endsWith('access denied')) run.skipped ??= SKIPPED.exec(line)?.[1]?.slice(0, LONGEST_ERROR)
    else readDisk(run, line)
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
