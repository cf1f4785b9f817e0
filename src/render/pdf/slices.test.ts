import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { lightBrowsers } from '../../../test/browser.ts'
import { readPdf } from '../../../test/read-pdf.ts'
import { Templates } from '../html/templates.ts'
import { Translator } from '../i18n/translator.ts'
import { breaksIn, endTagsAt, startTagsAt } from './breaks.ts'
import { joinParts, linksOn } from './join.ts'
import { printPieces } from './pieces.ts'
import { startBrowser } from './start-browser.ts'
import { openTab } from './tab.ts'

const tempFolder = mkdtempSync(join(tmpdir(), 'test-'))
const browser = await startBrowser(lightBrowsers, tempFolder, () => {})
const print = await openTab(browser, new Set())
afterAll(async () => {
  await browser.close()
  rmSync(tempFolder, { recursive: true, force: true, maxRetries: 5 })
})

const frame = {
  translator: new Translator('en', 'UTC'),
  medium: 'print',
  renderOptions: { language: 'en' },
  title: 'Title',
}
const templates = new Templates({ ...frame, generatedAt: '2026-06-17T09:00:00Z', demo: false }, {})
const pageOf = (body) =>
  templates.page(`<header class="cover">Cover</header><main><section>${body}</section></main>`, {
    header: 'Header',
    hasCover: true,
  })
const times = (count, markup) => Array.from({ length: count }, (_, i) => markup(i)).join('')
const table = (rows) => `<div><table><thead><tr><th>Head</th></tr></thead><tbody>${rows}</tbody></table></div>`
const row = (text, lines = 1) => `<tr><td>${times(lines, (line) => `<p>${text} line ${line}</p>`)}</td></tr>`

async function printed(pieces, sliceLength, secondTab) {
  let prints = 0
  const counting = (html) => ++prints && print(html)
  const { pdf, destinations } = await joinParts(printPieces({ pieces: () => pieces, sliceLength }, counting, secondTab))
  const path = join(tempFolder, 'printed.pdf')
  writeFileSync(path, await pdf.save())
  const { items } = await readPdf(path)
  const pages = pdf.getPages().map((page, index) => ({
    text: items[index].filter(({ str }) => str).map(({ str, transform }) => `${str} at ${Math.round(transform[5])}`),
    links: linksOn(page).map(({ id }) => `${id} on ${destinations.get(id).page}`),
  }))
  return { prints, pages }
}

test.each([
  ['one long table', table(times(130, (i) => row(`row ${i}`, 1 + (i % 3))))],
  ['many short tables', times(45, (i) => `<h3>Table ${i}</h3>${table(times(1 + (i % 2), (j) => row(`${i}.${j}`)))}`)],
  ['rows taller than a page', table(times(60, (i) => row(`row ${i}`, i % 20 === 19 ? 60 : 1)))],
])('slices of %s give the pages of a single print', async (_, body) => {
  const piece = pageOf(`<h2 id="first"><a href="#last">On</a></h2>${body}<p id="last"><a href="#first">Back</a></p>`)
  const [whole, sliced] = [await printed([piece], 1000), await printed([piece], 50)]
  expect(whole.prints).toBe(1)
  expect(sliced.prints).toBeGreaterThan(1)
  expect(sliced.pages).toEqual(whole.pages)
  expect(sliced.pages.flatMap(({ links }) => links)).toEqual([`last on ${whole.pages.length}`, 'first on 2'])
})

test('pieces link to one another, and a link to nothing is dropped', async () => {
  const first = pageOf('<p>Links</p><a href="#there">There</a> <a href="#nowhere">Nowhere</a>')
  const { pages } = await printed([first, pageOf('<p id="there">Here</p>')])
  expect(pages.map(({ links }) => links)).toEqual([[], ['there on 4'], [], []])
})

test('a second tab prints every other piece, and changes no page', async () => {
  const pieces = [0, 1, 2].map((i) => pageOf(`<p id="p${i}"><a href="#p${(i + 1) % 3}">Piece ${i}</a></p>`))
  const [alone, shared] = [await printed(pieces), await printed(pieces, 50, openTab(browser, new Set()))]
  expect([alone.prints, shared.prints]).toEqual([3, 2])
  expect(shared.pages).toEqual(alone.pages)
})

test('a failure in the second tab fails the document', async () => {
  const failing = Promise.resolve(() => Promise.reject(new Error('its tab crashed')))
  await expect(printed([pageOf('One'), pageOf('Two')], 50, failing)).rejects.toThrow('its tab crashed')
})

test('a table is opened again with its header and its stripes, and one in a panel is never cut', () => {
  const rows = table(times(3, row))
  const breaks = breaksIn(`<body><div class="panels">${rows}</div><section id="s"><img src="">${rows}</section></body>`)
  const head = '<section id="s"><div><table><thead><tr><th>Head</th></tr></thead><tbody>'
  expect(breaks.map(startTagsAt)).toEqual([`${head}<tr hidden></tr>`, head])
  expect(endTagsAt(breaks[0])).toBe('</tbody></table></div></section>')
})

test('the tab runs no script and fetches nothing, even if the page has no Content-Security-Policy', async () => {
  const requests = []
  const server = createServer((request, response) => response.end(`${requests.push(request.url)}`))
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => server.close())
  const image = `<img src="http://127.0.0.1:${server.address().port}/">`
  const { pages } = await printed([
    `<html><body><p>still</p>${image}<script>document.write('ran')</script></body></html>`,
  ])
  expect([requests, pages[0].text]).toEqual([[], [expect.stringMatching(/^still at/)]])
})
