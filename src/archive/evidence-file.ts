import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { constants, gunzipSync, gzipSync } from 'node:zlib'
import { z } from 'zod'
import { MIB } from '../config/text-file.ts'
import { clockSkewOf } from '../model/clock.ts'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { Digest, Evidence } from '../model/evidence/index.ts'
import { Night } from '../model/night.ts'
import { EVIDENCE, LONGEST_MANIFEST, MANIFEST, readStart } from './folder.ts'
import { isTooHeavy } from './json-weight.ts'

const FORMAT = 'pve-backup-report-evidence'
/** Each version has only added fields, which are optional, so earlier files need no migration. */
const FORMAT_VERSION = 3
const UNPACKED_LIMIT = 256 * MIB
/** Real evidence compresses to about a tenth of its size. A file built to exhaust memory compresses to a thousandth. */
const HIGHEST_RATIO = 200
const ANY_RATIO_UP_TO = 64 * MIB
/** How much of a file is read to find its `night`. The first size is enough for a thousand guests. */
const [FIRST_PEEK, LONGEST_PEEK] = [16_384, 16 * MIB]

export const sha256 = (bytes: Uint8Array | string): string => createHash('sha256').update(bytes).digest('hex')

/** The header comes first in the file, so that one file can be found among hundreds without unpacking them all. */
const Header = z.object({
  format: z.literal(FORMAT),
  formatVersion: z.number(),
  cluster: z.string().nullable(),
  demo: z.boolean(),
  collectedAt: z.number(),
  formerName: z.string().optional(),
  confined: Evidence.shape.confined,
  /** How many seconds this host's clock was ahead of the nodes'. Present only if the clock was wrong. */
  clockSkew: z.number().optional(),
})
export type Header = z.infer<typeof Header>

const Content = z.object({ evidence: Evidence, digest: Digest, night: Night.optional() })
export type Stored = z.infer<typeof Content>

/**
 * Everything that comes before the evidence in the file. A report for a period needs only this, so it unpacks very
 * little.
 */
const FileStart = Header.extend({ night: Night, estate: Evidence.shape.estate })
export type FileStart = z.infer<typeof FileStart>

export function packEvidence({ evidence, digest, night }: Stored): Buffer {
  const { cluster, demo, collectedAt, formerName, confined, estate } = evidence
  const header: Header = {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    cluster,
    demo,
    collectedAt,
    formerName,
    confined,
    clockSkew: clockSkewOf(evidence) ?? undefined,
  }
  return gzipSync(JSON.stringify({ ...header, night, estate, evidence, digest }), { level: 4 })
}

const inflateStart = (packed: Buffer): Buffer =>
  gunzipSync(packed, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: ANY_RATIO_UP_TO })

/** Null if the file does not start as we write it. */
export function peekHeader(path: string): Header | null {
  try {
    const start = inflateStart(readStart(path, 2048)).toString()
    return Header.parse(JSON.parse(`${start.slice(0, start.search(/,"(night|estate|evidence)":/))}}`))
  } catch {
    return null
  }
}

/**
 * Reads the `night` from the start of a file. If it returns null, `readEvidence` can read the whole file or say what is
 * wrong.
 */
export function peekNight(path: string): FileStart | null {
  try {
    for (let size = FIRST_PEEK; size <= LONGEST_PEEK; size *= 4) {
      const packed = readStart(path, size)
      const start = inflateStart(packed)
      // A quote inside a JSON string is escaped, so only the key itself can match.
      const end = start.indexOf(',"evidence":')
      if (end < 0 && packed.length === size) continue
      if (end < 0 || isTooHeavy(start.subarray(0, end))) return null
      const fileStart = FileStart.parse(JSON.parse(`${start.toString('utf8', 0, end)}}`), STOP_AT_FIRST_ERROR)
      return fileStart.formatVersion <= FORMAT_VERSION ? fileStart : null
    }
    return null
  } catch {
    return null
  }
}

/** `reason` is the message without the file's name and the advice. */
export class UnreadableEvidence extends RunError {
  readonly reason: string

  constructor(path: string, reason: string, advice: string) {
    super(`Cannot use the evidence file ${path}: ${reason}. ${advice}`)
    this.reason = reason
  }
}

const USE_ANOTHER =
  'Use another .evidence.json.gz file written by pve-backup-report. Run --verify on the folder to see which files are damaged.'

const TOO_LARGE = `it is over the limit of ${UNPACKED_LIMIT / MIB} MiB when unpacked`

function readPacked(path: string): Buffer {
  const file = statSync(path)
  if (!file.isFile()) throw new Error('it is not a file')
  if (file.size > UNPACKED_LIMIT) throw new Error(TOO_LARGE)
  return readFileSync(path)
}

/** The text of the manifest that belongs to an evidence file, or null if there is none. */
function manifestBeside(path: string): string | null {
  if (!path.endsWith(`.${EVIDENCE}`)) return null
  try {
    return readStart(path.slice(0, -EVIDENCE.length) + MANIFEST, LONGEST_MANIFEST).toString()
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null
    throw new Error(`its manifest cannot be read: ${errorText(error)}`)
  }
}

function inflate(bytes: Buffer): Buffer {
  const maxOutputLength = Math.min(UNPACKED_LIMIT, Math.max(ANY_RATIO_UP_TO, bytes.length * HIGHEST_RATIO))
  try {
    return gunzipSync(bytes, { maxOutputLength, chunkSize: MIB })
  } catch (error) {
    if (errorCode(error) !== 'ERR_BUFFER_TOO_LARGE') throw new Error(`it is damaged or truncated (${errorText(error)})`)
    const inflated = `it unpacks to over ${HIGHEST_RATIO} times its size, which is too much for an evidence file`
    throw new Error(maxOutputLength === UNPACKED_LIMIT ? TOO_LARGE : inflated)
  }
}

function unpack(path: string): { bytes: Buffer; json: unknown; hasManifest: boolean } {
  try {
    const [bytes, manifest] = [readPacked(path), manifestBeside(path)]
    // Look for the hash rather than the name, so that a report whose files were all renamed still opens.
    if (manifest?.includes(sha256(bytes)) === false) throw new Error('it differs from its manifest')
    const text = inflate(bytes)
    if (isTooHeavy(text)) throw new Error('it holds far more values than a real evidence file')
    return { bytes, json: JSON.parse(text.toString()), hasManifest: manifest !== null }
  } catch (error) {
    const reason = error instanceof SyntaxError ? 'it is damaged (not JSON)' : errorText(error)
    throw new UnreadableEvidence(path, reason, errorCode(error) === 'ENOENT' ? 'Check the path.' : USE_ANOTHER)
  }
}

/** Without this, zod keeps an issue for each field of a million damaged rows. */
const STOP_AT_FIRST_ERROR: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true }

export function readEvidence(path: string): Stored & { bytes: Buffer; hasManifest: boolean; formatVersion: number } {
  const { json, ...file } = unpack(path)
  const version = Header.pick({ format: true, formatVersion: true }).safeParse(json).data?.formatVersion
  if (version === undefined)
    throw new UnreadableEvidence(path, 'it is not evidence from pve-backup-report', USE_ANOTHER)
  if (version > FORMAT_VERSION) {
    throw new UnreadableEvidence(
      path,
      `its format version ${version} is newer than this release can read (up to ${FORMAT_VERSION})`,
      'Upgrade pve-backup-report.',
    )
  }
  const content = Content.safeParse(json, STOP_AT_FIRST_ERROR)
  if (!content.success)
    throw new UnreadableEvidence(path, `it is damaged at ${content.error.issues[0]?.path.join('.')}`, USE_ANOTHER)
  return { ...content.data, ...file, formatVersion: version }
}
