import { setTimeout as sleep } from 'node:timers/promises'
import type { Browser } from 'playwright-core'
import { errorText, RunError } from '../../model/errors.ts'
import { undrawnIn } from './glyphs.ts'

export type Print = (html: string) => Promise<Uint8Array>

const PRINT_TIMEOUT_MS = 600_000
/** print.css hides the report from it, which saves two layouts. */
const TINY_VIEWPORT = { width: 50, height: 50 }

/** Hidden text loads no font, and printing does not wait for one. */
const LOAD_FONTS = 'Promise.all([...document.fonts].map((face) => face.load())).then(() => {})'

/** A tab that runs no script and reaches no network. It adds to `undrawn` the characters that it had no font for. */
export async function openTab(browser: Browser, undrawn: Set<string>): Promise<Print> {
  const context = await browser.newContext({ javaScriptEnabled: false, offline: true, viewport: TINY_VIEWPORT })
  await context.route('**', (route) => route.abort())
  const tab = await context.newPage()
  return async (html) => {
    const printing = tab
      .setContent(html, { timeout: 0 })
      .then(() => tab.evaluate(LOAD_FONTS))
      .then(async () => {
        for (const character of await undrawnIn(tab, html)) undrawn.add(character)
      })
      .then(() => tab.pdf({ preferCSSPageSize: true, printBackground: true }))
    const pdf = await Promise.race([printing, sleep(PRINT_TIMEOUT_MS, undefined, { ref: false })]).catch(
      (error: unknown) => {
        throw new RunError(
          `The browser failed while printing: ${errorText(error)}. Check its memory and the space in the temporary folder.`,
        )
      },
    )
    if (!pdf)
      throw new RunError(
        `The browser did not finish printing in ${PRINT_TIMEOUT_MS / 60_000} minutes. Try --format html.`,
      )
    return pdf
  }
}
