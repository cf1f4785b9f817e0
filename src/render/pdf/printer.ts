import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { errorText, RunError } from '../../model/errors.ts'
import { browserCandidates, launchBrowser } from './launch.ts'

const PRINT_TIMEOUT_MS = 600_000
const CLOSE_TIMEOUT_MS = 5000

export interface Printer {
  print(html: string): Promise<Uint8Array>
  close(): Promise<void>
}

const timeout = (ms: number) => sleep(ms, undefined, { ref: false })

function makeScratch(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'pbr-'))
  } catch (error) {
    throw new RunError(
      `Cannot make a temporary folder in ${tmpdir()}: ${errorText(error)}. Set TMPDIR to a writable one.`,
    )
  }
}

/** Starts the browser in the background. It throws at once if there is none to try. */
export function startPrinter(chromiumPath: string | undefined, log: (message: string) => void): Printer {
  const candidates = browserCandidates(chromiumPath)
  // Playwright makes its folders under TMPDIR too, so removing this one removes all.
  const scratch = makeScratch()
  const { TMPDIR } = process.env
  process.env.TMPDIR = scratch
  const discard = () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
  // Playwright's own exit handler kills the browser, and ours must come after it.
  const discardLast = () => {
    process.off('exit', discard).on('exit', discard)
  }
  const onListener = (event: string | symbol, listener: unknown) =>
    event === 'exit' && listener !== discard && queueMicrotask(discardLast)
  process.on('exit', discard).on('newListener', onListener)

  const browser = launchBrowser(candidates, scratch, log)
  const page = browser.then(async (started) => {
    const context = await started.newContext({ javaScriptEnabled: false, offline: true })
    await context.route('**', (route) => route.abort())
    return context.newPage()
  })
  // A failure to start is reported by `print`.
  page.catch(() => {})

  return {
    async print(html) {
      const tab = await page
      const printing = tab
        .setContent(html, { timeout: 0 })
        .then(() => tab.pdf({ preferCSSPageSize: true, printBackground: true }))
      const pdf = await Promise.race([printing, timeout(PRINT_TIMEOUT_MS)]).catch((error: unknown) => {
        throw new RunError(
          `The browser failed while printing: ${errorText(error)}. Check its memory and the space in the temporary folder.`,
        )
      })
      if (!pdf)
        throw new RunError(
          `The browser did not finish printing in ${PRINT_TIMEOUT_MS / 60_000} minutes. Try --format html.`,
        )
      return pdf
    },
    async close() {
      await Promise.race([browser.then((started) => started.close()).catch(() => {}), timeout(CLOSE_TIMEOUT_MS)])
      process.off('newListener', onListener)
      if (TMPDIR === undefined) delete process.env.TMPDIR
      else process.env.TMPDIR = TMPDIR
      discard()
    },
  }
}
