import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { errorText, RunError } from '../model/errors.ts'
import { isoTime, secondsOf, toWall } from '../proxmox/time.ts'
import { FORMATS, type Format, traitsOf } from './formats.ts'
import { hiddenBy } from './journal.ts'
import { scratchKind } from './scratch.ts'

export const EVIDENCE = 'evidence.json.gz'
export const MANIFEST = 'sha256'
/** The extension of the file that says why a requested format could not be made. */
export const FAILURE = 'failure.txt'
/** In bytes. The manifest of an estate has a line for each cluster. */
export const LONGEST_MANIFEST = 65_536
export type Extension = Format | typeof FAILURE | typeof EVIDENCE | typeof MANIFEST
/** The extensions of the files that have a report's date in their name. */
export const EXTENSIONS: Extension[] = [
  ...FORMATS.filter((format) => !traitsOf(format).fixedName),
  FAILURE,
  EVIDENCE,
  MANIFEST,
]

const ANY_EXTENSION = EXTENSIONS.join('|').replaceAll('.', '\\.')
/** macOS and Office put their own files beside a report, under its name with `._` or `~$` in front. Those do not match. */
const NAME = new RegExp(
  String.raw`^(?!\.|~\$)((.+)-(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)(\d\d)(?:-\d{1,4})?)\.(${ANY_EXTENSION})$`,
)

/** A file whose name has the form PREFIX-YYYY-MM-DD-HHMMSS.EXTENSION. */
export interface ReportFile {
  name: string
  /** The name without its extension, which all the files of one report share. */
  base: string
  prefix: string
  /** The local time in its name, in seconds. */
  wall: number
  extension: string
}

export const baseName = (prefix: string, time: number, zone: string): string =>
  `${prefix}-${isoTime(toWall(time, zone)).replace('T', '-').replace(/[:Z]/g, '')}`

export function parseName(name: string): ReportFile | null {
  const [, base, prefix = '', date, hour, minute, second, extension = ''] = NAME.exec(name) ?? []
  const wall = secondsOf(`${date}T${hour}:${minute}:${second}Z`)
  return base && !Number.isNaN(wall) ? { name, base, prefix, wall, extension } : null
}

/**
 * Lists the report files, oldest first. It leaves out those that a journal hides: a run is adding or removing them, or
 * was killed while doing so.
 */
export function listReportFiles(directory: string): ReportFile[] {
  const names = readdirSync(directory, { withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map(({ name }) => name)
  const journals = names.filter((name) => scratchKind(name) === 'journal')
  const hidden = journals.map((name) => hiddenBy(join(directory, name), names))
  // A journal has disappeared, so its run has just finished and the list is out of date.
  if (hidden.includes(null)) return listReportFiles(directory)
  const hiddenBases = new Set(hidden.flat())
  return names
    .map(parseName)
    .filter((file): file is ReportFile => file !== null && !hiddenBases.has(file.base))
    .sort((a, b) => a.wall - b.wall || (a.name < b.name ? -1 : 1))
}

export const cannotWrite = (directory: string, error: unknown): RunError =>
  new RunError(
    `Cannot write to ${directory}: ${errorText(error)}. Fix this error, or choose another folder with REPORT_OUTPUT_DIR or --output-dir.`,
  )

const SETGID = 0o2000

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path))
}

/** Whether root is writing to a setgid folder of another group, such as the service's folder. */
export function writesForGroup(directory: string): boolean {
  const { mode, gid } = statSync(nearestExisting(resolve(directory)))
  return process.geteuid?.() === 0 && gid !== 0 && (mode & SETGID) !== 0
}

/** Creates a folder. If root creates it inside the service's folder, the service must be able to write to it too. */
export function makeFolder(directory: string, mode: number): void {
  if (!writesForGroup(directory)) return void mkdirSync(directory, { recursive: true, mode })
  // Use the umask, because chmod would follow a symbolic link that the folder's owner could put there in the meantime.
  const umask = process.umask(0)
  try {
    mkdirSync(directory, { recursive: true, mode: 0o770 })
  } finally {
    process.umask(umask)
  }
}

export function prepareFolder(directory: string): void {
  try {
    makeFolder(directory, 0o750)
    accessSync(directory, constants.W_OK | constants.R_OK)
  } catch (error) {
    throw cannotWrite(directory, error)
  }
}

/** Throws the error that `prepareFolder` would throw, but creates nothing. The path must be absolute. */
export function checkFolder(directory: string): void {
  const nearest = nearestExisting(directory)
  try {
    if (!statSync(nearest).isDirectory()) throw new Error(`${nearest} is not a folder`)
    accessSync(nearest, constants.W_OK | constants.X_OK)
  } catch (error) {
    throw cannotWrite(directory, error)
  }
}

/** Fills the buffer from the start of a file, and returns the part that was filled. */
export function readInto(path: string, buffer: Buffer): Buffer {
  // Non-blocking, so that a named pipe cannot hang the run.
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  try {
    return buffer.subarray(0, readSync(file, buffer))
  } finally {
    closeSync(file)
  }
}

export const readStart = (path: string, size: number): Buffer => readInto(path, Buffer.alloc(size))
