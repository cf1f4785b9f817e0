import { expect, test } from 'vitest'
import { pbsStorage } from '../fixtures/simulator/site.ts'
import { en } from '../locales/en/index.ts'
import { fr } from '../locales/fr/index.ts'
import { call, serveSite, smallSite } from './command.ts'
import { readPdf, squeezed } from './read-pdf.ts'
import { tempDir } from './tools.ts'

test('with many namespaces, long names and every kind of problem, the summary is still page 3 alone', async () => {
  const site = smallSite({ guests: 56, nightsAgo: 1 })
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

test('a long report is printed in halves and slices, whose links still meet', async () => {
  const site = smallSite({ guests: 500, nights: 2 })
  const run = await call(['--lang', 'en'], { cwd: tempDir(), env: await serveSite(site) })
  const { texts, bookmarks } = await readPdf(run.path('.pdf'), 'bookmarked')
  expect(bookmarks.map(({ title }) => title)).toEqual(expect.arrayContaining(Object.values(en.group)))
  for (const { title, page } of bookmarks) expect(texts[page - 1]).toContain(squeezed(title))
  const pageOf = (title) => bookmarks.find((bookmark) => bookmark.title === title).page
  expect(pageOf(en.group.setup)).toBe(pageOf(en.section.controls) + 1)
})
