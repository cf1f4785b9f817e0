import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { lightBrowsers } from '../../../test/browser.ts'
import { readPdf } from '../../../test/read-pdf.ts'
import { auditSite, nightlySite } from '../../../test/sites.ts'
import { tempDir } from '../../../test/tools.ts'
import { PrintSession } from './print-session.ts'
import { startBrowser } from './start-browser.ts'
import { openTab } from './tab.ts'

const { report } = await auditSite(nightlySite())
const job = { kind: 'report', report, renderOptions: { language: 'en', evidenceHash: '0' } }

test('warming up prints a sample only if no job has arrived, and changes no page', async () => {
  const browser = await startBrowser(lightBrowsers, tempDir(), () => {})
  onTestFinished(() => browser.close())

  async function printReport({ waitForWarmUp }) {
    const tab = await openTab(browser, new Set())
    let prints = 0
    const session = new PrintSession(browser, (html) => ++prints && tab(html), new Set())
    const warmUp = session.warmUp()
    if (waitForWarmUp) await warmUp
    const path = join(tempDir(), 'report.pdf')
    writeFileSync(path, (await session.print(job)).pdf)
    await warmUp
    const { items } = await readPdf(path)
    return { prints, pages: items.map((page) => page.map(({ str, transform }) => [str, transform])) }
  }

  const [cold, warm] = [await printReport({ waitForWarmUp: false }), await printReport({ waitForWarmUp: true })]
  expect([cold.prints, warm.prints]).toEqual([1, 2])
  expect(cold.pages.length).toBeGreaterThan(2)
  expect(warm.pages).toEqual(cold.pages)
})
