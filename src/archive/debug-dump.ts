import { constants, fchmodSync, fstatSync, openSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import type { Call } from '../api/client.ts'
import { HIDDEN, type Redact } from '../api/redact.ts'
import { errorText } from '../model/errors.ts'
import { makeFolder, writesForGroup } from './folder.ts'

const [PRIVATE, SHARED] = [0o600, 0o660]

const SECRET_FIELDS = [
  'key',
  'serverid',
  'signature',
  'password',
  'cipassword',
  'sshkeys',
  'args',
  'env',
  'lxc',
  'encryption-key',
  'ticket',
]

export interface DebugDump {
  onCall(call: Call): void
  onResult(collector: string, result: unknown): void
}

interface Options {
  redact: Redact
  includeNotes: boolean
  warn(message: string): void
}

/**
 * Hides secret fields by name. That is impossible in an answer that is not JSON, so such an answer is hidden entirely
 * if it may hold secrets.
 */
function cleanBody(line: string, body: string, hidden: Set<string>): string {
  if (!line.startsWith('GET ') || body === '') return body
  try {
    return JSON.stringify(JSON.parse(body), (key, value) => (hidden.has(key) ? HIDDEN : value))
  } catch {
    return /\/(config|subscription)(\?|$)/.test(line) ? HIDDEN : body
  }
}

/**
 * Makes a dump file readable by its owner only. A file that root creates in the service's folder is shared with the
 * group instead, because the service must append to it and cannot change its mode.
 */
function restrict(file: number, directory: string): void {
  const { uid, mode } = fstatSync(file)
  const isSharedByRoot = uid === 0 && (mode & 0o777) === SHARED
  if (isSharedByRoot && process.geteuid?.() !== 0) return
  fchmodSync(file, uid === 0 && writesForGroup(directory) ? SHARED : PRIVATE)
}

/** Appends to `commands.log` and `samples.log`. After a failure to write, it warns once and stops. */
export function openDebugDump(directory: string, { redact, includeNotes, warn }: Options): DebugDump {
  const hidden = new Set([...SECRET_FIELDS, ...(includeNotes ? [] : ['description', 'comment'])])
  let files: { commands: number; samples: number } | undefined
  const attempt = (work: () => void) => {
    try {
      work()
    } catch (error) {
      files = undefined
      warn(`Cannot write the diagnostic dump in ${directory}: ${errorText(error)}. Check DEBUG_DUMP_DIR.`)
    }
  }
  const open = (name: string) => {
    const file = openSync(
      join(directory, name),
      constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NOFOLLOW,
      PRIVATE,
    )
    restrict(file, directory)
    return file
  }
  // One appending write for each entry, so that entries never interleave, even between two runs.
  const append = (file: number, label: string, text: string) => {
    const printable = text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd').replace(/^=====/gm, ' =====')
    attempt(() => writeSync(file, redact(`===== ${new Date().toISOString()} =====${label}\n${printable}\n\n`)))
  }

  attempt(() => {
    makeFolder(directory, 0o700)
    files = { commands: open('commands.log'), samples: open('samples.log') }
  })
  return {
    onCall(call) {
      const body = call.body()
      const summary = `${call.outcome}, ${Math.round(call.seconds * 1000)} ms, ${Buffer.byteLength(body)} bytes`
      if (files) append(files.commands, '', `${call.line}\n${summary}\n${cleanBody(call.line, body, hidden)}`)
    },
    onResult(collector, result) {
      if (files) append(files.samples, ` kind=${collector}`, JSON.stringify(result, null, 2))
    },
  }
}
