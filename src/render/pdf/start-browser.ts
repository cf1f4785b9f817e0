import type { Browser } from 'playwright-core'
import { errorText } from '../../model/errors.ts'
import { type BrowserProgram, bundledBrowser } from './bundled-browser.ts'
import { LaunchError, launchChromium } from './chromium.ts'
import { isProgram, noBrowser, OLDEST_CHROMIUM } from './find-browser.ts'

type Log = (message: string) => void

async function launchWithSandboxIfPossible(program: BrowserProgram, tempFolder: string, log: Log): Promise<Browser> {
  // Chromium refuses to use its sandbox as root.
  if (process.getuid?.() === 0) return launchChromium(program, tempFolder, false)
  try {
    return await launchChromium(program, tempFolder, true)
  } catch (error) {
    if (!(error instanceof LaunchError && error.isSandboxFailure)) throw error
    log("Chromium's sandbox does not work on this host, so the PDF is printed without it")
    return launchChromium(program, tempFolder, false)
  }
}

/** Returns the first of the candidates that starts and is recent enough. */
export async function startBrowser(candidates: string[], tempFolder: string, log: Log): Promise<Browser> {
  const failures: string[] = []
  for (const candidate of candidates) {
    const isBundled = !isProgram(candidate)
    const name = isBundled ? 'the bundled browser' : candidate
    try {
      const program = isBundled ? await bundledBrowser(candidate, tempFolder) : { path: candidate, env: {} }
      const browser = await launchWithSandboxIfPossible(program, tempFolder, log)
      const version = browser.version()
      if (Number.parseInt(version, 10) >= OLDEST_CHROMIUM) {
        log(`printing with ${name}, version ${version}`)
        return browser
      }
      failures.push(`${name} is too old (version ${version})`)
      await browser.close()
    } catch (error) {
      failures.push(`${name} did not start (${errorText(error)})`)
    }
  }
  throw noBrowser(failures.join('; '))
}
