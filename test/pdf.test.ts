import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { PDFDict, PDFDocument, PDFName } from 'pdf-lib'
import { expect, test } from 'vitest'
import { generatedSite } from '../fixtures/generated.ts'
import { pbsStorage } from '../fixtures/simulator/site.ts'
import en from '../locales/en.json' with { type: 'json' }
import fr from '../locales/fr.json' with { type: 'json' }
import { call, serveSite } from './command.ts'
import { demoRun } from './demo-evidence.ts'
import { readPdf, squeezed } from './read-pdf.ts'
import { tempDir } from './tools.ts'

async function fontsOf(path) {
  const objects = (await PDFDocument.load(new Uint8Array(readFileSync(path)))).context.enumerateIndirectObjects()
  const names = objects.flatMap(
    ([, object]) => (object instanceof PDFDict && object.get(PDFName.of('BaseFont'))?.decodeText()) || [],
  )
  return new Set(names.map((name) => name.replace(/^\w+\+|(ExtraLight)?-.*/g, '')))
}

test.each([
  ['fr', fr],
  ['en', en],
])('the demo PDF in %s', async (language, words) => {
  const run = await call([...(language === 'fr' ? ['--demo'] : (await demoRun()).replay), '--lang', language], {
    cwd: tempDir(),
  })
  expect([run.code, run.stderr]).toEqual([0, ''])
  const { info, contentsLinks, items, texts, bookmarks } = await readPdf(run.path('.pdf'))

  expect(info).toMatchObject({ Title: words.title, Language: language })
  expect(await fontsOf(run.path('.pdf'))).toEqual(new Set(['SourceSans3']))
  expect(texts.join()).not.toMatch(/undefined|NaN|\[object|\{\{/)
  for (const [index, text] of texts.entries()) {
    expect(text).toContain(squeezed(words.demo.label))
    expect(text.endsWith(`${index + 1}/${texts.length}`) || index === 1).toBe(index > 0)
    expect(text.length).toBeGreaterThan(200)
  }
  expect(texts.length).toBeLessThanOrEqual(26)
  expect(texts[2]).toContain(squeezed(words.summary.first))
  expect(texts.join()).toContain(
    createHash('sha256')
      .update(readFileSync(run.path('.gz')))
      .digest('hex'),
  )

  // Each bookmark leads to its title, and each line of the contents shows the page that it links to.
  for (const { title, page } of bookmarks) expect(texts[page - 1]).toContain(squeezed(title))
  const lines = contentsLinks.map(({ page, rect: [, bottom, , top] }) => ({
    linked: page,
    shown: Number(
      items[1].findLast(({ str, transform }) => str.trim() && transform[5] > bottom && transform[5] < top).str,
    ),
  }))
  expect(lines).toEqual(bookmarks.map(({ page }) => ({ linked: page, shown: page })))
})

test('with many namespaces, long names and every kind of trouble, the summary is still page 3 alone', async () => {
  const site = generatedSite({ guests: 56, now: Math.floor(Date.now() / 1000), nights: 3, nightsAgo: 1 })
  for (const [i, guest] of site.guests.entries()) {
    guest.name = `${'WM'.repeat(30)}${i}`
    if (i % 7 < 2) guest.config[i % 7 ? 'mp0' : 'scsi0'] = i % 7 ? '/share' : 'local:disk,backup=0'
    if (i % 7 === 2) guest.pool = undefined
    site.storages.push(pbsStorage(`extra-${'W'.repeat(30)}${i}`, site.servers[0], `namespace-${i}`))
    if (i % 7 > 2)
      site.jobs.push({
        id: `extra${i}`,
        vmid: `${guest.vmid}`,
        storage: site.storages.at(-1).storage,
        schedule: 'yearly',
      })
  }
  Object.assign(site.servers[0].stores[0], { usedPercent: 95, missingChunks: 1 })
  site.nodes[1].online = false
  const env = {
    ...(await serveSite(site)),
    REPORT_LANGUAGE: 'fr',
    REPORT_TITLE: 'Très long titre '.repeat(12),
    REPORT_ORGANIZATION: 'Société '.repeat(24),
  }
  const run = await call([], { cwd: tempDir(), env })
  expect(run.code).toBe(3)
  const { bookmarks } = await readPdf(run.path('.pdf'), 'none')
  expect(
    [fr.section.summary, fr.section.actions].map(
      (title) => bookmarks.find((bookmark) => bookmark.title === title).page,
    ),
  ).toEqual([3, 4])
})

test('a long report is printed in slices, whose links still meet', async () => {
  const site = generatedSite({ guests: 310, now: Math.floor(Date.now() / 1000), nights: 2 })
  const run = await call(['--lang', 'en'], { cwd: tempDir(), env: await serveSite(site) })
  const { texts, bookmarks } = await readPdf(run.path('.pdf'), 'bookmarked')
  expect(bookmarks.map(({ title }) => title)).toEqual(expect.arrayContaining(Object.values(en.group)))
  for (const { title, page } of bookmarks) expect(texts[page - 1]).toContain(squeezed(title))
})

test('REPORT_SECTIONS and REPORT_FRAMEWORKS choose what is printed', async () => {
  const env = { REPORT_SECTIONS: 'proof', REPORT_FRAMEWORKS: 'DORA, cis' }
  const run = await call([...(await demoRun()).replay, '--lang', 'en'], { cwd: tempDir(), env })
  const { texts, bookmarks } = await readPdf(run.path('.pdf'))
  const parts = bookmarks.map(({ title }) => title).filter((title) => Object.values(en.group).includes(title))
  expect(parts).toEqual([en.group.summary, en.group.proof, en.group.appendix])
  expect(['DORA', 'CISv8', 'NIS2', 'action1'].map((word) => texts.join().includes(word))).toEqual([
    true,
    true,
    false,
    false,
  ])
})
