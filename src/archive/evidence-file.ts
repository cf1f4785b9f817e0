import { createHash } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { constants, gunzipSync, gzipSync } from 'node:zlib'
import { z } from 'zod'
import { MIB } from '../config/text-file.ts'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { Digest, Evidence } from '../model/evidence/index.ts'
import { readStart } from './folder.ts'

const FORMAT = 'pve-backup-report-evidence'
const FORMAT_VERSION = 1
const UNPACKED_LIMIT = 256 * MIB

export const sha256 = (bytes: Uint8Array | string): string => createHash('sha256').update(bytes).digest('hex')

/** First in the file, so that the right one is found among hundreds without unpacking them. */
const Header = z.object({
  format: z.literal(FORMAT),
  formatVersion: z.number(),
  cluster: z.string().nullable(),
  demo: z.boolean(),
  collectedAt: z.number(),
})
export type Header = z.infer<typeof Header>

const Content = z.object({ evidence: Evidence, digest: Digest })
export type Stored = z.infer<typeof Content>

export function packEvidence({ evidence, digest }: Stored): Buffer {
  const { cluster, demo, collectedAt } = evidence
  const header: Header = { format: FORMAT, formatVersion: FORMAT_VERSION, cluster, demo, collectedAt }
  return gzipSync(JSON.stringify({ ...header, evidence, digest }), { level: 4 })
}

/** Null if the file does not start as we write it. */
export function peekHeader(path: string): Header | null {
  try {
    const start = gunzipSync(readStart(path, 2048), { finishFlush: constants.Z_SYNC_FLUSH }).toString()
    return Header.parse(JSON.parse(`${start.slice(0, start.indexOf(',"evidence":'))}}`))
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

const USE_ANOTHER = 'Use an intact .evidence.json.gz written by pve-backup-report; --verify tells which are.'

function unpack(path: string): { bytes: Buffer; json: unknown } {
  const tooLarge = `it is over the limit of ${UNPACKED_LIMIT / MIB} MiB when unpacked`
  try {
    const file = statSync(path)
    if (!file.isFile()) throw new Error('it is not a file')
    if (file.size > UNPACKED_LIMIT) throw new Error(tooLarge)
    const bytes = readFileSync(path)
    return { bytes, json: JSON.parse(gunzipSync(bytes, { maxOutputLength: UNPACKED_LIMIT }).toString()) }
  } catch (error) {
    const code = errorCode(error)
    if (code === 'ERR_BUFFER_TOO_LARGE') throw new UnreadableEvidence(path, tooLarge, USE_ANOTHER)
    const damaged = code.startsWith('Z_') ? `it is damaged or truncated (${errorText(error)})` : errorText(error)
    throw new UnreadableEvidence(path, error instanceof SyntaxError ? 'it is damaged (not JSON)' : damaged, USE_ANOTHER)
  }
}

export function readEvidence(path: string): Stored & { bytes: Buffer } {
  const { bytes, json } = unpack(path)
  const version = Header.pick({ format: true, formatVersion: true }).safeParse(json).data?.formatVersion
  if (version === undefined)
    throw new UnreadableEvidence(path, 'it is not evidence from pve-backup-report', USE_ANOTHER)
  if (version > FORMAT_VERSION) {
    throw new UnreadableEvidence(
      path,
      `its format version ${version} is newer than this release reads (${FORMAT_VERSION})`,
      'Upgrade pve-backup-report.',
    )
  }
  const content = Content.safeParse(json)
  if (!content.success)
    throw new UnreadableEvidence(path, `it is damaged at ${content.error.issues[0]?.path.join('.')}`, USE_ANOTHER)
  return { ...content.data, bytes }
}
