import { stripVTControlCharacters } from 'node:util'
import { type Browser, chromium, errors } from 'playwright-core'
import { errorText } from '../../model/errors.ts'
import type { BrowserProgram } from './bundled-browser.ts'

const LAUNCH_TIMEOUT_MS = 60_000

/** Chromium reads only the last `--disable-features`, so this list replaces Playwright's own. */
const UNUSED_FEATURES = [
  // The full browser would load the pages of its address bar, which nobody sees.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'MediaRouter',
  'OptimizationHints',
  'OptimizationGuideOnDeviceModel',
  'Translate',
  'SpareRendererForSitePerProcess',
]
/** Each process takes 15 MB or more. The page still runs in its own sandboxed process. */
const FEWER_PROCESSES = [
  '--no-unsandboxed-zygote',
  '--disable-software-rasterizer',
  '--enable-features=NetworkServiceInProcess2',
]
const OFFLINE = ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND']
const SAME_ON_EVERY_HOST = ['--disable-gpu', '--font-render-hinting=none']

/** The flags that we add to Playwright's. */
export const LEAN_AND_OFFLINE = [
  `--disable-features=${UNUSED_FEATURES}`,
  ...FEWER_PROCESSES,
  ...OFFLINE,
  ...SAME_ON_EVERY_HOST,
]

/** The first line of Playwright's message, without the name of the call. */
export const playwrightErrorText = (error: unknown): string =>
  errorText(error)
    .replace(/^\w+\.\w+: /, '')
    .replace(/\.$/, '')

/** Why a browser did not start. Playwright gives these facts only as lines of the log in its error message. */
export class LaunchError extends Error {
  readonly isSandboxFailure: boolean

  constructor(cause: unknown) {
    const log = stripVTControlCharacters(String(cause))
    const missingLibrary = /error while loading shared libraries: [^:]+/.exec(log)?.[0]
    const [, exitCode, signal] = /<process did exit: exitCode=(\w+), signal=(\w+)>/.exec(log) ?? []
    const exit = exitCode && `it ended with ${exitCode === 'null' ? signal : `exit code ${exitCode}`}`
    const timeout = cause instanceof errors.TimeoutError ? `no answer in ${LAUNCH_TIMEOUT_MS / 1000} s` : undefined
    super(timeout ?? missingLibrary ?? exit ?? playwrightErrorText(cause))
    // Only the browser's stderr counts: the log also holds our flags, which contain these words.
    this.isSandboxFailure = /\[err\].*(sandbox|namespace|zygote)/i.test(log)
  }
}

/** Playwright kills the browser and all its processes when this process exits. */
export async function launchChromium(program: BrowserProgram, tempFolder: string, sandbox: boolean): Promise<Browser> {
  // Cron may give no writable home folder, and nothing that the browser writes should remain after the run.
  const folders = { HOME: tempFolder, XDG_CONFIG_HOME: tempFolder, XDG_CACHE_HOME: tempFolder }
  try {
    return await chromium.launch({
      executablePath: program.path,
      args: LEAN_AND_OFFLINE,
      env: { ...process.env, ...folders, ...program.env },
      chromiumSandbox: sandbox,
      timeout: LAUNCH_TIMEOUT_MS,
      // Playwright's handlers would wait for the browser to close. print-process.ts exits at once instead.
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    })
  } catch (error) {
    throw new LaunchError(error)
  }
}
