import type { Browser, Page } from 'playwright-core'
import { RunError } from '../../model/errors.ts'
import { playwrightErrorText } from './chromium.ts'
import { findMissingGlyphs } from './glyphs.ts'

/** Turns one HTML file into a PDF. */
export type Print = (html: string) => Promise<Uint8Array>

const TIMEOUT_MINUTES = 10
/** print.css hides the report in a viewport this small, so Chromium skips two layouts for the screen. */
const TINY_VIEWPORT = { width: 50, height: 50 }

/** Runs in the page. Hidden text loads no font, and printing waits for neither fonts nor images. */
const LOAD_FONTS_AND_IMAGES = `Promise.all([
  ...[...document.fonts].map((face) => face.load()),
  ...[...document.images].map((image) => image.decode().catch(() => {})),
]).then(() => {})`

const browserFailed = (error: unknown) =>
  new RunError(
    `The browser failed while printing the PDF: ${playwrightErrorText(error)}. ` +
      'Check that this host has enough free memory, and free space in its temporary folder.',
  )

const tooSlow = () =>
  new RunError(
    `The browser did not finish printing the PDF in ${TIMEOUT_MINUTES} minutes. ` +
      'Check the load on this host, or use --format html, which needs no browser.',
  )

/** Gives any failure of the browser a clear error. Playwright has no timeout for printing, so this adds one. */
function inBrowser<T>(work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(tooSlow()), TIMEOUT_MINUTES * 60_000)
    work.then(resolve, (error) => reject(browserFailed(error))).finally(() => clearTimeout(timer))
  })
}

async function openOfflinePage(browser: Browser): Promise<Page> {
  const page = await browser.newPage({ javaScriptEnabled: false, viewport: TINY_VIEWPORT, acceptDownloads: false })
  await page.route('**/*', (route) => route.abort('blockedbyclient').catch(() => {}))
  return page
}

async function print(page: Page, html: string, missingGlyphs: Set<string>): Promise<Uint8Array> {
  await page.setContent(html, { timeout: 0 })
  await page.evaluate(LOAD_FONTS_AND_IMAGES)
  for (const character of await findMissingGlyphs(page, html)) missingGlyphs.add(character)
  const printing = page.pdf({ preferCSSPageSize: true, printBackground: true, tagged: false })
  // The tab would otherwise keep the layouts of several prints. It is idle while another process writes the PDF.
  page.requestGC().catch(() => {})
  return printing
}

/** Opens a tab that runs no script and makes no request. It adds to `missingGlyphs` each character that no font has. */
export async function openTab(browser: Browser, missingGlyphs: Set<string>): Promise<Print> {
  const page = await inBrowser(openOfflinePage(browser))
  return (html) => inBrowser(print(page, html, missingGlyphs))
}
