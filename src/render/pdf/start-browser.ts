import { errorText } from '../../model/errors.ts'
import { bundledBrowser, type Launchable } from './bundled-browser.ts'
import { type Browser, BrowserEnded, startChromium } from './chromium.ts'
import { isProgram, noBrowser, OLDEST_CHROMIUM } from './find-browser.ts'

const stderrOf = (error: unknown) => (error instanceof BrowserEnded ? error.stderr : '')

async function startOne(launchable: Launchable, scratch: string, log: (message: string) => void): Promise<Browser> {
  if (process.getuid?.() === 0) return startChromium(launchable, scratch, false)
  return startChromium(launchable, scratch, true).catch((error: unknown) => {
    if (!/sandbox|namespace|zygote/i.test(stderrOf(error))) throw error
    log("Chromium's sandbox does not work on this host; printing without it")
    return startChromium(launchable, scratch, false)
  })
}

export async function startBrowser(
  candidates: string[],
  scratch: string,
  log: (message: string) => void,
): Promise<Browser> {
  const failures: string[] = []
  for (const candidate of candidates) {
    const name = isProgram(candidate) ? candidate : 'the bundled browser'
    try {
      const launchable = isProgram(candidate) ? { path: candidate, env: {} } : await bundledBrowser(candidate, scratch)
      const browser = await startOne(launchable, scratch, log)
      log(`printing with ${name}, version ${browser.version}`)
      if (Number.parseInt(browser.version, 10) >= OLDEST_CHROMIUM) return browser
      failures.push(`${name} is version ${browser.version}`)
      browser.kill()
    } catch (error) {
      const library = /error while loading shared libraries: [^:]+/.exec(stderrOf(error))?.[0]
      failures.push(`${name} did not start (${library ?? errorText(error)})`)
    }
  }
  throw noBrowser(failures.join('; '))
}
