import { spawn } from 'node:child_process'
import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import type { Launchable } from './bundled-browser.ts'
import { DevTools } from './devtools.ts'

export interface Browser {
  devTools: DevTools
  version: string
  kill(): void
}

/** `stderr` is the end of what the browser wrote there. */
export class BrowserEnded extends Error {
  readonly stderr: string

  constructor(how: string, stderr: string) {
    super(`it ended with ${how}`)
    this.stderr = stderr
  }
}

const LAUNCH_TIMEOUT_MS = 60_000
const LONGEST_STDERR = 8000

const UNUSED_FEATURES = [
  // The full browser would load its address bar's pages, which nobody sees.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'MediaRouter',
  'OptimizationHints',
  'OptimizationGuideOnDeviceModel',
  'Translate',
  'SpareRendererForSitePerProcess',
]
const UNATTENDED = [
  '--headless',
  '--remote-debugging-pipe',
  '--no-startup-window',
  '--no-first-run',
  '--no-default-browser-check',
  '--password-store=basic',
  '--use-mock-keychain',
  '--disable-breakpad',
  '--disable-extensions',
  '--disable-component-extensions-with-background-pages',
  '--disable-default-apps',
  '--disable-hang-monitor',
  '--disable-renderer-backgrounding',
  // A container's is often too small.
  '--disable-dev-shm-usage',
]
/** Each process takes 15 MB or more. None of these would see the page, which stays in its own sandbox. */
const FEWER_PROCESSES = [
  '--no-unsandboxed-zygote',
  '--disable-software-rasterizer',
  '--enable-features=NetworkServiceInProcess2',
]
const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--host-resolver-rules=MAP * ~NOTFOUND',
]
const SAME_ON_EVERY_HOST = [
  '--disable-gpu',
  '--disable-field-trial-config',
  '--font-render-hinting=none',
  '--force-color-profile=srgb',
  '--hide-scrollbars',
]

/** The flags that hold however the browser is driven. */
export const LEAN_AND_OFFLINE = [
  `--disable-features=${UNUSED_FEATURES}`,
  ...FEWER_PROCESSES,
  ...OFFLINE,
  ...SAME_ON_EVERY_HOST,
]

/** Starts a browser that does not outlive this process. */
export async function startChromium({ path, env }: Launchable, scratch: string, sandbox: boolean): Promise<Browser> {
  const profile = `--user-data-dir=${mkdtempSync(join(scratch, 'profile-'))}`
  const args = [...UNATTENDED, ...LEAN_AND_OFFLINE, profile, ...(sandbox ? [] : ['--no-sandbox'])]
  const child = spawn(path, args, {
    // Cron may give no writable home, and nothing the browser writes should outlast the run.
    env: { ...process.env, HOME: scratch, XDG_CONFIG_HOME: scratch, XDG_CACHE_HOME: scratch, ...env },
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
    // Its own process group, to be killed as one.
    detached: true,
  })
  const kill = () => {
    process.off('exit', kill)
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL')
    } catch {
      // It has ended already.
    }
  }
  process.on('exit', kill)

  const devTools = new DevTools(child.stdio[3] as Writable, child.stdio[4] as Readable)
  let stderr = ''
  child.stderr?.on('data', (chunk) => {
    stderr = `${stderr}${chunk}`.slice(-LONGEST_STDERR)
  })
  child.on('error', (error) => devTools.fail(error))
  // What it leaves behind would hold its pipes open.
  child.on('exit', kill)
  child.on('close', (code, signal) => devTools.fail(new BrowserEnded(signal ?? `exit code ${code}`, stderr)))

  const silent = new Error(`no answer in ${LAUNCH_TIMEOUT_MS / 1000} s`)
  const patience = setTimeout(() => devTools.fail(silent), LAUNCH_TIMEOUT_MS)
  try {
    const { product } = await devTools.send<{ product: string }>('Browser.getVersion')
    return { devTools, version: product.slice(product.indexOf('/') + 1), kill }
  } catch (error) {
    kill()
    throw error
  } finally {
    clearTimeout(patience)
  }
}
