import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { afterAll, expect, test } from 'vitest'
import { lightBrowsers } from '../../../../test/browser.ts'
import { auditSite, failing, guestIn, nightlySite } from '../../../../test/sites.ts'
import { bundledBrowser } from '../../pdf/bundled-browser.ts'
import { LEAN_AND_OFFLINE } from '../../pdf/chromium.ts'
import { isProgram } from '../../pdf/find-browser.ts'
import { renderHtml } from './pages.ts'

const site = nightlySite(failing(101, 'locked'))
guestIn(site, 200).config.description = 'Résolveur'
const html = renderHtml((await auditSite(site)).report, { language: 'en', evidenceHash: '0' })

const scratch = mkdtempSync(join(tmpdir(), 'test-'))
const [found] = lightBrowsers
const { path, env } = isProgram(found) ? { path: found, env: {} } : await bundledBrowser(found, scratch)
const browser = await chromium.launch({
  executablePath: path,
  env: { ...process.env, ...env },
  args: LEAN_AND_OFFLINE,
})
afterAll(async () => {
  await browser.close()
  rmSync(scratch, { recursive: true, force: true })
})

async function open(options) {
  const page = await browser.newPage(options)
  await page.route('**', (route) => route.fulfill({ contentType: 'text/html', body: html }))
  await page.goto('http://127.0.0.1/report.html')
  return { page, shown: () => page.locator('#guest-table tbody tr:visible td:first-child').allTextContents() }
}

test('search, filter and sort', async () => {
  const { page, shown } = await open()
  expect(await shown()).toEqual(['101', '100', '200'])
  await page.getByRole('searchbox').fill('resolveur pve2')
  expect(await shown()).toEqual(['200'])
  await page.getByRole('searchbox').fill('')
  await page.getByRole('combobox').selectOption('protected')
  expect(await shown()).toEqual(['100', '200'])
  const byName = page.locator('#guest-table').getByRole('button', { name: 'Name' })
  await byName.click()
  expect(await shown()).toEqual(['200', '100'])
  await byName.click()
  expect(await shown()).toEqual(['100', '200'])
})

test("without JavaScript every guest shows, and a card opens its host's details", async () => {
  const { page, shown } = await open({ javaScriptEnabled: false })
  expect([await shown(), await page.locator('#guest-filter').isVisible()]).toEqual([['101', '100', '200'], false])
  await page.locator('.host').getByRole('link', { name: 'pve2' }).click()
  expect(await page.locator('.host-details:visible h3').allTextContents()).toEqual(['pve2'])
})

test.each([
  ['laptop', { width: 1280, height: 720 }],
  ['phone', { width: 360, height: 640 }],
])('on a %s it opens on the headline and the search, and a match shows beneath', async (_what, viewport) => {
  const { page, shown } = await open({ viewport })
  await page.getByRole('searchbox').fill('198.51.100.202')
  expect(await shown()).toEqual(['200'])
  for (const selector of ['.headline', '#guest-filter', '#guest-table tbody tr:visible']) {
    const { y, height } = await page.locator(selector).boundingBox()
    expect([selector, y >= 0 && y + height <= viewport.height]).toEqual([selector, true])
  }
})

test('it fits a phone', async () => {
  const { page } = await open({ viewport: { width: 360, height: 740 } })
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360)
})
