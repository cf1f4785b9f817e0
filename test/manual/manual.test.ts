import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { SettingsReader } from '../../src/config/reader.ts'
import { settingsFrom } from '../../src/config/settings.ts'
import { COVERAGES, PLAN_STATES, SURVIVAL_CRITERIA, VERDICTS } from '../../src/model/codes.ts'
import { command } from '../command.ts'
import { findingsPage } from './findings-page.ts'
import { anchorsIn, linksIn, rowNamesIn } from './markdown.ts'

const PAGES = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))]
const missingFrom = (listed, names) => names.filter((name) => !listed.includes(name))

// `npm test -- -u` writes the page again.
test('the findings page has the texts of the report', async () => {
  await expect(findingsPage()).toMatchFileSnapshot('../../docs/findings.md')
})

function settingNames() {
  const asked = new Set()
  const spy = vi.spyOn(SettingsReader.prototype, 'raw').mockImplementation((name) => void asked.add(name))
  settingsFrom({})
  spy.mockRestore()
  // A secret's `_FILE` form is explained once for all.
  return [...asked].map((name) => name.replace(/(?<=_(SECRET|TOKEN|PASSWORD|URL))_FILE$/, ''))
}

test('every setting has a row in the manual, and a line in .env.example', () => {
  const names = settingNames()
  expect(names.length).toBeGreaterThan(40)
  const rows = rowNamesIn('docs/settings.md').map((name) => name.replace(/^(PBS<n>)?_/, 'PBS01_'))
  expect(missingFrom(rows, names)).toEqual([])
  expect(missingFrom(readFileSync('.env.example', 'utf8').match(/(?<=^#? ?)\w+(?==)/gm), names)).toEqual([])
})

test('every flag has a row in the manual', async () => {
  const flags = (await command(['--help'], {})).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm)
  expect(flags.length).toBeGreaterThan(20)
  const rows = rowNamesIn('docs/scripts.md').map((name) => name.split(' ')[0])
  expect(missingFrom(rows, flags)).toEqual([])
})

test.each([
  ['docs/verdicts.md', '# How', VERDICTS],
  ['docs/verdicts.md', 'Coverage', COVERAGES],
  ['docs/verdicts.md', 'Plans', PLAN_STATES],
  ['docs/survival.md', '# Would', SURVIVAL_CRITERIA],
])('%s has a row for each code under "%s"', (page, heading, codes) => {
  expect(missingFrom(rowNamesIn(page, heading), codes)).toEqual([])
})

test('every link leads to a file and a heading that exist, and the README links every page', () => {
  const isBroken = (page, link) => {
    const [path, anchor] = link.split('#')
    const file = path ? join(dirname(page), path) : page
    return !existsSync(file) || (anchor !== undefined && !anchorsIn(file).includes(anchor))
  }
  const broken = PAGES.flatMap((page) =>
    linksIn(page)
      .filter((link) => isBroken(page, link))
      .map((link) => `${page}: ${link}`),
  )
  expect(broken).toEqual([])
  expect(missingFrom(linksIn('README.md'), PAGES.slice(1))).toEqual([])
})
