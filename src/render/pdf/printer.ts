import { type ChildProcess, type ForkOptions, fork } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { constants, setPriority, tmpdir } from 'node:os'
import { join } from 'node:path'
import { builtScript } from '../../config/package.ts'
import { childEnvironment } from '../../config/settings.ts'
import { errorText, RunError } from '../../model/errors.ts'
import type { PrintJob } from '../documents/pages.ts'
import { browserCandidates, cacheHome } from './find-browser.ts'
import { collectGarbage } from './garbage.ts'

export type PrintRequest = 'prepare' | PrintJob
export type PrintMessage =
  { listening: true } | { log: string } | { warning: string } | { pdf: Uint8Array } | { error: string }

const CLOSE_TIMEOUT_MS = 5000
const ENDED_EARLY =
  'The process that prints the PDF stopped before it had finished. ' +
  'Check that this host has enough free memory, or use --format html, which needs no browser.'
const NODE_FLAGS = [
  // The print process runs at the same time as the command and the browser, so it gives up a little speed for memory.
  '--max-semi-space-size=4',
  '--heap-growing-percent=30',
  // It lives for a few seconds, so inlining costs more processor time than it saves.
  '--no-turbo-inlining',
]

function makeTempFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'pbr-'))
  } catch (error) {
    throw new RunError(
      `Cannot create a temporary folder in ${tmpdir()}: ${errorText(error)}. Set TMPDIR to a folder that this user can write to.`,
    )
  }
}

/** Playwright obeys these variables: they could send the report to a remote browser, log it, or open a debugger. */
const PLAYWRIGHT_VARIABLE = /^(npm_(package_)?config_)?(PW(?!D$)|PLAYWRIGHT_|SELENIUM_|DEBUG(_FILE)?$)/i

function printEnvironment(tempFolder: string): Record<string, string> {
  const inherited = Object.entries(childEnvironment()).filter(([name]) => !PLAYWRIGHT_VARIABLE.test(name))
  return {
    ...Object.fromEntries(inherited),
    // Playwright and Chromium create their own folders under TMPDIR.
    TMPDIR: tempFolder,
    // Playwright fails to load for a user who has no home folder. The bundled browser stays in the user's real cache.
    HOME: tempFolder,
    XDG_CACHE_HOME: cacheHome() ?? tempFolder,
    // By default glibc keeps a heap for each thread, which takes about 15 MB more.
    MALLOC_ARENA_MAX: '1',
  }
}

/** Starting the browser must not slow down the collection. */
function lowerPriority({ pid }: ChildProcess): void {
  try {
    if (pid) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL)
  } catch {
    // The priority is lower already, or the host forbids the change.
  }
}

/**
 * Prints one document in a child process, which is given no secret. That process starts the browser while the servers
 * are read. It also removes the browser and its files at the end, even if this process is killed.
 */
export class Printer {
  readonly #tempFolder: string
  readonly #child: ChildProcess
  readonly #listening: Promise<unknown>
  readonly #result: Promise<Uint8Array | RunError>
  readonly #ended: Promise<unknown>
  #closing = false

  /** Throws at once if there is no browser to try. */
  constructor(chromiumPath: string | undefined, log: Record<'debug' | 'warn', (message: string) => void>) {
    const browsers = browserCandidates(chromiumPath)
    this.#tempFolder = makeTempFolder()
    const options: ForkOptions = {
      env: printEnvironment(this.#tempFolder),
      execArgv: NODE_FLAGS,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    }
    const child = fork(builtScript('print-process'), [this.#tempFolder, ...browsers], options)
    this.#child = child
    lowerPriority(child)
    this.#ended = new Promise((resolve) => child.on('exit', resolve).on('error', resolve))
    this.#listening = new Promise((resolve) =>
      child.on('message', (message: PrintMessage) => 'listening' in message && resolve(true)),
    )
    this.#result = new Promise((resolve) => {
      child.on('message', (message: PrintMessage) => {
        if ('log' in message) log.debug(message.log)
        if ('warning' in message) log.warn(message.warning)
        if ('pdf' in message) resolve(message.pdf)
        if ('error' in message) resolve(new RunError(message.error))
      })
      this.#ended.then(() => {
        if (!this.#closing) resolve(new RunError(ENDED_EARLY))
      })
    })
  }

  /** Starts the browser now, so that it is ready when the job arrives. */
  prepare(): void {
    this.#send('prepare', () => {})
  }

  async print(job: PrintJob): Promise<Uint8Array> {
    await this.#send(job, collectGarbage)
    const result = await this.#result
    // The browser exits now, while the command stores and sends the report.
    this.#disconnect()
    if (result instanceof RunError) throw result
    return result
  }

  /** Resolves once the browser and its files are gone. */
  async close(): Promise<void> {
    this.#closing = true
    this.#disconnect()
    const timeout = setTimeout(() => this.#child.kill('SIGKILL'), CLOSE_TIMEOUT_MS)
    await this.#ended
    clearTimeout(timeout)
    rmSync(this.#tempFolder, { recursive: true, force: true, maxRetries: 5 })
  }

  /** The child cleans up and exits when its channel closes. */
  #disconnect(): void {
    if (this.#child.connected) this.#child.disconnect()
  }

  /** Sends nothing if the child has already exited. `#result` then holds the error. */
  async #send(request: PrintRequest, onSent: () => void): Promise<void> {
    if ((await Promise.race([this.#listening, this.#result])) === true) this.#child.send(request, onSent)
  }
}
