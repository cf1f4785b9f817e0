import { createRequire } from 'node:module'
import type { Browser } from 'playwright-core'
import { errorText } from '../../model/errors.ts'
import { bundledBrowser, type Launchable } from './bundled-browser.ts'
import { isProgram, noBrowser, OLDEST_CHROMIUM } from './find-browser.ts'

const LAUNCH_TIMEOUT_MS = 60_000
const ARGS = [
  '--disable-gpu',
  // The full browser would load its address bar's pages, which nobody sees.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,MediaRouter,OptimizationHints,Translate',
  '--disable-quic',
  '--font-render-hinting=none',
  '--host-resolver-rules=MAP * ~NOTFOUND',
]

async function launchOne({ path, env }: Launchable, scratch: string, log: (message: string) => void): Promise<Browser> {
  // An import would first scan megabytes of its source for export names.
  const { chromium }: typeof import('playwright-core') = createRequire(import.meta.url)('playwright-core')
  const launch = (chromiumSandbox: boolean) =>
    chromium.launch({
      executablePath: path,
      chromiumSandbox,
      args: ARGS,
      timeout: LAUNCH_TIMEOUT_MS,
      // Cron may give no writable home, and nothing the browser writes should outlast the run.
      env: {
        ...process.env,
        HOME: scratch,
        XDG_CONFIG_HOME: scratch,
        XDG_CACHE_HOME: scratch,
        ...env,
      },
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    })
  if (process.getuid?.() === 0) return launch(false)
  return launch(true).catch((error: unknown) => {
    if (!/sandbox|namespace/i.test(`${error}`)) throw error
    log("Chromium's sandbox does not work on this host; printing without it")
    return launch(false)
  })
}

export async function launchBrowser(
  candidates: string[],
  scratch: string,
  log: (message: string) => void,
): Promise<Browser> {
  const failures: string[] = []
  for (const candidate of candidates) {
    const name = isProgram(candidate) ? candidate : 'the bundled browser'
    try {
      const launchable = isProgram(candidate) ? { path: candidate, env: {} } : await bundledBrowser(candidate, scratch)
      const browser = await launchOne(launchable, scratch, log)
      log(`printing with ${name}, version ${browser.version()}`)
      if (Number.parseInt(browser.version(), 10) >= OLDEST_CHROMIUM) return browser
      failures.push(`${name} is version ${browser.version()}`)
      await browser.close()
    } catch (error) {
      const library = /error while loading shared libraries: [^:]+/.exec(`${error}`)?.[0]
      failures.push(`${name} did not start (${library ?? errorText(error)})`)
    }
  }
  throw noBrowser(failures.join('; '))
}
