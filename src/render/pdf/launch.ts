import type { Browser } from 'playwright-core'
import { childEnvironment } from '../../config/settings.ts'
import { errorText, RunError } from '../../model/errors.ts'
import { bundledArchives, bundledBrowser, type Launchable } from './bundled-browser.ts'
import { installedBrowsers, isProgram, onPath } from './find-browser.ts'

/** The first with `@page` margin boxes, which hold the headers and footers. */
const OLDEST_CHROMIUM = 131
const LAUNCH_TIMEOUT_MS = 60_000
const ARGS = ['--disable-gpu', '--disable-quic', '--font-render-hinting=none', '--host-resolver-rules=MAP * ~NOTFOUND']

type Candidate = (scratch: string) => Promise<Launchable>

const noBrowser = (why: string) =>
  new RunError(
    `Cannot print the PDF: ${why}. Install Chromium ${OLDEST_CHROMIUM} or later (apt install chromium), or set CHROMIUM_PATH to one. ` +
      'The --dump actions and --format html,json,csv,prom need no browser.',
  )

/** A browser that was named is the only one tried. */
export function browserCandidates(named: string | undefined): Candidate[] {
  const paths =
    named === undefined ? installedBrowsers() : named.includes('/') ? [named].filter(isProgram) : onPath([named])
  const candidates: Candidate[] = paths.map((path) => async () => ({ path, env: {} }))
  const archives = named === undefined ? bundledArchives() : undefined
  if (archives) candidates.push((scratch) => bundledBrowser(archives, scratch))
  if (candidates.length === 0)
    throw noBrowser(named ? `CHROMIUM_PATH (${named}) is not a program` : 'no browser was found')
  return candidates
}

async function launchOne({ path, env }: Launchable, scratch: string, log: (message: string) => void): Promise<Browser> {
  const { chromium } = await import('playwright-core')
  const launch = (chromiumSandbox: boolean) =>
    chromium.launch({
      executablePath: path,
      chromiumSandbox,
      args: ARGS,
      timeout: LAUNCH_TIMEOUT_MS,
      // Cron may give no writable home, and nothing the browser writes should outlast the run.
      env: {
        ...childEnvironment(),
        HOME: scratch,
        TMPDIR: scratch,
        XDG_CONFIG_HOME: scratch,
        XDG_CACHE_HOME: scratch,
        ...env,
      },
      ...{ handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false },
    })
  if (process.getuid?.() === 0) return launch(false)
  return launch(true).catch((error: unknown) => {
    if (!/sandbox|namespace/i.test(`${error}`)) throw error
    log("Chromium's sandbox does not work on this host; printing without it")
    return launch(false)
  })
}

export async function launchBrowser(
  candidates: Candidate[],
  scratch: string,
  log: (message: string) => void,
): Promise<Browser> {
  const failures: string[] = []
  for (const candidate of candidates) {
    let name = 'the bundled browser'
    try {
      const launchable = await candidate(scratch)
      name = launchable.path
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
