import { secondsOf } from './time.ts'
import type { TaskOutcome } from './upid.ts'
import { isDataDisk } from './volumes.ts'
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
  error?: string
  /** The archive was complete; what failed came after it. */
  failedAfterUpload?: true
  encrypted?: true
  /** The log shows that no data disk went into the archive. */
  withoutData?: true
}

export interface VzdumpLog {
  command: VzdumpCommand | null
  runs: LoggedRun[]
}

const LONGEST_LINE = 65_536
const LONGEST_ERROR = 300
const AFTER_UPLOAD = /^error pruning backups|^unable to set protected flag|^command '.* backup-end /
const DISK = /^INFO: (include|exclude) disk '([^']+)'/

function wallTime(text: string): number | null {
  const clock = /(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)/.exec(text)
  const time = clock ? secondsOf(`${clock[1]}T${clock[2]}Z`) : Number.NaN
  return time >= 0 ? time : null
}

/** Reduces a vzdump task log as it is read; no line is kept. */
export class VzdumpLogReader {
  readonly log: VzdumpLog = { command: null, runs: [] }
  #dataIncluded = false

  read(fullLine: string): void {
    // Progress lines are most of a log.
    if (/^INFO: +\d/.test(fullLine)) return
    const line = fullLine.slice(0, LONGEST_LINE).trimEnd()
    if (this.#readBoundary(line)) return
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
    return Boolean(command ?? started ?? finished ?? failed)
  }

  #readDetail(run: LoggedRun, line: string): void {
    if (line.startsWith('INFO: Backup started at ')) run.startWall = wallTime(line)
    else if (line.startsWith('INFO: creating Proxmox Backup Server archive ')) run.archive = 'pbs'
    else if (/^INFO: creating (vzdump )?archive /.test(line)) run.archive = 'file'
    else if (line.startsWith('INFO: sending archive to stdout')) run.archive = 'stdout'
    else if (/^INFO: (enabling encryption|run: .*--crypt-mode=encrypt)/.test(line)) run.encrypted = true
    else if (line === 'INFO: backup contains no disks') run.withoutData = true
    else {
      const [, verb, key] = DISK.exec(line) ?? []
      if (!key || !isDataDisk(key)) return
      this.#dataIncluded ||= verb === 'include'
      run.withoutData = this.#dataIncluded ? undefined : true
    }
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
    this.#dataIncluded = false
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
