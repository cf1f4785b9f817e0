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

/** The file that holds the settings. New ones wait beside it, under a hidden name, until they replace it at once. */
export class SettingsFile {
  /** As a run names it. */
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
      throw new UsageError([`${this.path} is not a file. Name another with --config.`])
    return readLimited(this.#target, MIB, 'The settings file')
  }

  /** Gives the path of the settings as they will be. Edits made to the file meanwhile are kept. */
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

  /** Gives the path of the copy of what it replaced, if anything. */
  save(changes: Map<string, string>, now: number): string | undefined {
    const replaced = changes.size > 0 ? this.read() : null
    this.stage(changes)
    return this.#attempt(() => {
      const copy = replaced ? this.#keepCopy(replaced, now) : undefined
      renameSync(this.#staged, this.#target)
      return copy
    })
  }

  /** A group that was given the file may be that of whoever runs the report. One that all could read was given nothing. */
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
        `Cannot write ${this.path}: ${errorText(error)}. Mend that, or name another file with --config.`,
      )
    }
  }
}
