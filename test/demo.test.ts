// What the command makes of the demo. It collects eight nights, so it runs once, and the other tests replay it.
import { createHash } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { PDFDict, PDFDocument, PDFName } from 'pdf-lib'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { en } from '../locales/en/index.ts'
import { fr } from '../locales/fr/index.ts'
import { USUAL_BROWSER } from './browser.ts'
import { call, command, JSON_ONLY } from './command.ts'
import { readPdf, squeezed } from './read-pdf.ts'
import { NOW } from './sites.ts'
import { tempDir } from './tools.ts'

const folder = mkdtempSync(join(tmpdir(), 'test-'))
afterAll(() => rmSync(folder, { recursive: true, force: true }))
// The demo follows the clock, and so would its page breaks.
const clock = vi.spyOn(Date, 'now').mockReturnValue(NOW * 1000)
const demo = await call(['--demo', '--format', 'pdf,prom'], { cwd: folder, env: USUAL_BROWSER })
clock.mockRestore()
const replay = (args, env) => call(['--from-evidence', demo.path('.gz'), ...args], { cwd: tempDir(), env })

async function fontsOf(path) {
  const objects = (await PDFDocument.load(new Uint8Array(readFileSync(path)))).context.enumerateIndirectObjects()
  const names = objects.flatMap(
    ([, object]) => (object instanceof PDFDict && object.get(PDFName.of('BaseFont'))?.decodeText()) || [],
  )
  return new Set(names.map((name) => name.replace(/^\w+\+|(ExtraLight)?-.*/g, '')))
}

/** The words of a locale that a narrow column has cut in two. */
function brokenWords(items, words) {
  const vocabulary = new Set(
    JSON.stringify(words)
      .toLowerCase()
      .match(/\p{L}+/gu),
  )
  const runs = items.flat().filter(({ str }) => str.trim())
  return runs.slice(1).flatMap((run, index) => {
    const before = runs[index]
    const halves = [/\p{L}*$/u.exec(before.str)[0], /^\p{L}*/u.exec(run.str)[0]].map((half) => half.toLowerCase())
    const isCut = run.transform[5] < before.transform[5] && halves.every(Boolean) && vocabulary.has(halves.join(''))
    return isCut && !halves.every((half) => half.length > 1 && vocabulary.has(half)) ? halves.join('/') : []
  })
}

/** In points: the top margin and the bottom margin of a landscape page. */
const BODY = { top: 547, bottom: 45 }

/** After the summary, only the last page of a part may be more than half empty. */
function halfEmptyPages(items, bookmarks, words) {
  const parts = bookmarks.filter(({ title }) => Object.values(words.group).includes(title))
  const lastPages = [...parts.map(({ page }) => page - 1), items.length]
  return items.flatMap((page, index) => {
    const heights = page.map(({ transform }) => transform[5]).filter((height) => height > BODY.bottom)
    const isHalfEmpty = Math.min(...heights) > (BODY.top + BODY.bottom) / 2
    return isHalfEmpty && index > 2 && !lastPages.includes(index + 1) ? index + 1 : []
  })
}

test.each([
  ['fr', fr],
  ['en', en],
])('the demo PDF in %s', async (language, words) => {
  const run = language === 'fr' ? demo : await replay(['--lang', language])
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
  expect(brokenWords(items, words)).toEqual([])
  expect(halfEmptyPages(items, bookmarks, words)).toEqual([])
  expect(texts.length).toBeLessThanOrEqual(27)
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

describe('a tailored PDF', async () => {
  // No font has the last private-use plane.
  const env = { REPORT_SECTIONS: 'proof', REPORT_FRAMEWORKS: 'DORA, cis', REPORT_TITLE: 'Ωмега \u{10fff0} €' }
  const args = ['--from-evidence', demo.path('.gz'), '--lang', 'en', '--output-dir', 'tailored']
  const run = await call(args, { cwd: folder, env })

  test('REPORT_SECTIONS and REPORT_FRAMEWORKS choose what is printed', async () => {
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

  test('characters that no font can draw are named, and the others are not', () => {
    expect([run.code, run.stderr]).toEqual([
      0,
      expect.stringMatching(/^warning: .* boxes for \S+ \(U\+10FFF0\), because .*apt install/),
    ])
  })
})

test("--explain gives a guest's plans, backups, reasons and fix, with commands for it alone", async () => {
  const { code, stdout } = await replay(['--explain', '402'])
  expect(code).toBe(0)
  expect(stdout).toMatch(
    /^shop-api \(402\).*is AT RISK.*Job dmz-nightly .* failed .* vm\/402\/.*cause: account-refused/s,
  )
  expect(stdout).toContain('- Verification: not required by the policy.')
  expect(stdout.match(/(?<=\[)[a-z-]+(?=\])/g)).toEqual(['overdue', 'last-run-failed'])
  expect(stdout.match(/vzdump .*/g)).toEqual(['vzdump 402 --storage pbs-dmz --prune-backups keep-all=1  # on pve2'])
})

test('on a terminal, and only there, a run ends with the totals and the first actions', async () => {
  const nodeFlags = ['--import', 'data:text/javascript,process.stderr.isTTY=true']
  const watched = await command(['--from-evidence', demo.path('.gz'), ...JSON_ONLY], { cwd: tempDir(), nodeFlags })
  expect(watched.stderr).toMatch(/\d+ unprotected, .* protected\n1\. .*\n2\. .*\n3\. .*more actions/s)
  const lines = watched.stderr.split('\n').slice(1)
  const isCommand = (line) => /^ {5}\S/.test(line)
  expect([lines.some(isCommand), lines.filter((line) => line.length > 80 && !isCommand(line))]).toEqual([true, []])
  expect(demo.stderr).toBe('')
})

test('in a folder with no live report, the demo writes its metrics', () => {
  expect(dirname(demo.path('.prom'))).toBe(join(folder, 'reports'))
})
