import { randomUUID } from 'node:crypto'
import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { MIB, readLimited } from '../config/text-file.ts'
import { errorText, RunError, UsageError } from '../model/errors.ts'
import { isoTime } from '../proxmox/time.ts'
import { withSettings } from './settings-text.ts'

export interface Access {
  mode: number
  owner?: { uid: number; gid: number }
}

const PRIVATE = 0o600

function writeNew(path: string, content: Buffer, { mode, owner }: Access): void {
  const file = openSync(path, 'wx', PRIVATE)
  try {
    if (owner) fchownSync(file, owner.uid, owner.gid)
    fchmodSync(file, mode)
    writeFileSync(file, content)
    fsyncSync(file)
  } finally {
    closeSync(file)
  }
}

/** The settings file. New settings are first written to a hidden file beside it, which then replaces it atomically. */
export class SettingsFile {
  /** The absolute path, with symbolic links not resolved. */
  readonly path: string
  readonly #target: string
  readonly #staged: string
  readonly #access: Access | undefined

  constructor(path: string, access?: Access) {
    this.path = resolve(path)
    this.#target = existsSync(path) ? realpathSync(path) : this.path
    this.#staged = join(dirname(this.#target), `.${basename(this.#target)}.${randomUUID()}.tmp`)
    this.#access = access
  }

  read(): Buffer | null {
    if (!existsSync(this.#target)) return null
    if (!statSync(this.#target).isFile())
      throw new UsageError([`${this.path} is not a file. Choose another settings file with --config.`])
    return readLimited(this.#target, MIB, 'The settings file')
  }

  /**
   * Writes the new settings to the hidden file, and returns its path. Edits made to the file during the setup are kept.
   */
  stage(changes: Map<string, string>): string {
    const content = withSettings(this.read(), changes)
    this.#attempt(() => {
      this.discard()
      writeNew(this.#staged, content, this.#access ?? this.#accessKept())
    })
    return this.#staged
  }

  discard(): void {
    if (existsSync(this.#staged)) rmSync(this.#staged)
  }

  /** Saves the settings. Returns the path of the backup copy of the old file, if one was made. */
  save(changes: Map<string, string>, now: number): string | undefined {
    const replaced = changes.size > 0 ? this.read() : null
    this.stage(changes)
    return this.#attempt(() => {
      const copy = replaced ? this.#keepCopy(replaced, now) : undefined
      renameSync(this.#staged, this.#target)
      return copy
    })
  }

  /**
   * Keeps the owner and the group's access, which the user who runs the report may need. A file that everyone could
   * read becomes private.
   */
  #accessKept(): Access {
    const found = statSync(this.#target, { throwIfNoEntry: false })
    if (!found) return { mode: PRIVATE }
    const isOpenToAll = (found.mode & 0o007) !== 0
    return { mode: isOpenToAll ? PRIVATE : found.mode & 0o660, owner: { uid: found.uid, gid: found.gid } }
  }

  #keepCopy(content: Buffer, now: number): string {
    const stem = `${this.#target}.${isoTime(now).replace('T', '-').replace(/[:Z]/g, '')}`
    let copy = `${stem}.bak`
    for (let number = 2; existsSync(copy); number++) copy = `${stem}-${number}.bak`
    writeNew(copy, content, { ...this.#accessKept(), mode: PRIVATE })
    return copy
  }

  #attempt<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      this.discard()
      throw new RunError(
        `Cannot write ${this.path}: ${errorText(error)}. Fix this error, or choose another settings file with --config.`,
      )
    }
  }
}
