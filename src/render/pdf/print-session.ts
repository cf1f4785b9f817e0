import { availableParallelism } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Browser } from 'playwright-core'
import type { PrintJob } from '../documents/pages.ts'
import { embeddedFonts } from '../html/fonts.ts'
import { collectGarbage } from './garbage.ts'
import { missingGlyphsWarning } from './glyphs.ts'
import { startBrowser } from './start-browser.ts'
import { openTab, type Print } from './tab.ts'

/** A second tab takes about 130 MB while it prints, which is too much for a small container. */
const FREE_MEMORY_FOR_SECOND_TAB = 2 ** 30
/** A job that takes this long to arrive probably comes from a large site. */
const LONG_WAIT_MS = 2000

const fontSamplePage = () => `<style>${embeddedFonts('a')}</style><p style="font-family:'Report Sans'">a</p>`

/** A running browser and its tabs, which print one document. */
export class PrintSession {
  readonly #browser: Browser
  readonly #firstTab: Print
  readonly #missingGlyphs: Set<string>
  #secondTab: Promise<Print> | undefined
  #samplePrint: Promise<unknown> | undefined
  #hasJob = false

  static async start(browsers: string[], tempFolder: string, log: (message: string) => void): Promise<PrintSession> {
    // The PDF libraries load while the browser starts.
    const [browser] = await Promise.all([startBrowser(browsers, tempFolder, log), import('./document.ts')])
    const missingGlyphs = new Set<string>()
    return new PrintSession(browser, await openTab(browser, missingGlyphs), missingGlyphs)
  }

  constructor(browser: Browser, firstTab: Print, missingGlyphs: Set<string>) {
    this.#browser = browser
    this.#firstTab = firstTab
    this.#missingGlyphs = missingGlyphs
  }

  /** Does ahead of time, while the servers are read, the work that needs no data. It stops when the job arrives. */
  async warmUp(): Promise<void> {
    const { compileSections } = await import('../html/template-loader.ts')
    // Most jobs are nightly reports.
    await import('../documents/nightly/pages.ts')
    if (this.#hasJob) return
    compileSections()
    await sleep(LONG_WAIT_MS)
    if (this.#hasJob) return
    // The first print of a tab is slower, because the browser loads its fonts and its printing code.
    this.#samplePrint = this.#firstTab(fontSamplePage())
    await Promise.all([this.#samplePrint, this.#openSecondTab()])
    if (!this.#hasJob) await collectGarbage()
  }

  async print(job: PrintJob): Promise<{ pdf: Uint8Array; warning: string | undefined }> {
    this.#hasJob = true
    await this.#samplePrint
    const { renderPdf } = await import('./document.ts')
    const pdf = await renderPdf(job, this.#firstTab, () => this.#openSecondTab())
    const missing = [...this.#missingGlyphs]
    return { pdf, warning: missing.length > 0 ? missingGlyphsWarning(missing) : undefined }
  }

  /** Returns undefined on a host with one core or little free memory. */
  #openSecondTab(): Promise<Print> | undefined {
    const hostCanAffordIt = availableParallelism() > 1 && process.availableMemory() >= FREE_MEMORY_FOR_SECOND_TAB
    if (!hostCanAffordIt) return undefined
    this.#secondTab ??= openTab(this.#browser, this.#missingGlyphs)
    return this.#secondTab
  }
}
