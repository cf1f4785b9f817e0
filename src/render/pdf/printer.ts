import { type ChildProcess, type ForkOptions, fork } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { constants, setPriority, tmpdir } from 'node:os'
import { join } from 'node:path'
import { builtScript } from '../../config/package.ts'
import { childEnvironment } from '../../config/settings.ts'
import { errorText, RunError } from '../../model/errors.ts'
import type { PrintJob } from '../documents/pages.ts'
import { browserCandidates, cacheHome } from './find-browser.ts'

export type PrintRequest = 'prepare' | PrintJob
export type PrintMessage =
  { listening: true } | { log: string } | { warning: string } | { pdf: Uint8Array } | { error: string }

const CLOSE_TIMEOUT_MS = 5000
/** It runs beside the command and the browser, so it trades a little speed for memory. */
const NODE_FLAGS = ['--max-semi-space-size=4', '--heap-growing-percent=30']

function makeScratch(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'pbr-'))
  } catch (error) {
    throw new RunError(
      `Cannot make a temporary folder in ${tmpdir()}: ${errorText(error)}. Set TMPDIR to a writable one.`,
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
  }
}

/** Starting the browser must not slow the reading of the servers. */
function lowerPriority({ pid }: ChildProcess): void {
  try {
    if (pid) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL)
  } catch {
    // It is lower already, or a sandbox forbids the change.
  }
}

/** V8 collects when it needs room, so a process that only waits would hold all that its audit has left behind. */
async function shedGarbage(): Promise<void> {
  if (!process.features.inspector) return
  // Within this process: a session opens no port.
  const session = new (await import('node:inspector')).Session()
  session.connect()
  session.post('HeapProfiler.collectGarbage', () => setImmediate(() => session.disconnect()))
}

/**
 * Prints one report in a process of its own, which holds no secret. There the browser and the PDF libraries load while
 * the servers are read, and there they are cleaned up, whatever ends this process.
 */
export class Printer {
  readonly #scratch: string
  readonly #child: ChildProcess
  readonly #listening: Promise<unknown>
  readonly #result: Promise<Uint8Array | RunError>
  readonly #ended: Promise<unknown>
  #closing = false

  /** Throws at once if there is no browser to try. */
  constructor(chromiumPath: string | undefined, log: Record<'debug' | 'warn', (message: string) => void>) {
    const browsers = browserCandidates(chromiumPath)
    this.#scratch = makeScratch()
    const options: ForkOptions = {
      env: printEnvironment(this.#scratch),
      execArgv: NODE_FLAGS,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    }
    const child = fork(builtScript('print-process'), [this.#scratch, ...browsers], options)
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
        if (!this.#closing)
          resolve(
            new RunError('The process that prints the PDF ended early. Check the free memory, or try --format html.'),
          )
      })
    })
  }

  /** Has the browser started ahead of the job. */
  prepare(): void {
    this.#send('prepare', () => {})
  }

  async print(job: PrintJob): Promise<Uint8Array> {
    await this.#send(job, shedGarbage)
    const result = await this.#result
    if (result instanceof RunError) throw result
    return result
  }

  /** Resolves once the browser and its files are gone. */
  async close(): Promise<void> {
    this.#closing = true
    if (this.#child.connected) this.#child.disconnect()
    const patience = setTimeout(() => this.#child.kill('SIGKILL'), CLOSE_TIMEOUT_MS)
    await this.#ended
    clearTimeout(patience)
    rmSync(this.#scratch, { recursive: true, force: true, maxRetries: 5 })
  }

  /** A process that has ended takes no request, and `#result` says why. */
  async #send(request: PrintRequest, onSent: () => void): Promise<void> {
    if ((await Promise.race([this.#listening, this.#result])) === true) this.#child.send(request, onSent)
  }
}
