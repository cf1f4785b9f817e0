import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import { parseServerUrl } from './servers.ts'
import { loadSettings, settingsFrom } from './settings.ts'

const PVE = {
  PVE_API_URL: 'pve.example.org',
  PVE_API_TOKEN_ID: 'report@pve!audit',
  PVE_API_TOKEN_SECRET: 'se#cret-value',
}
const CLEAN = Object.entries({ ...PVE, REPORT_TITLE: 'Été', REPORT_LANGUAGE: 'en', PVE_VERIFY_TLS: 'false' })
  .map((pair) => `${pair.join('=')}\n`)
  .join('')

function file(content) {
  const path = join(tempDir(), 'file')
  writeFileSync(path, content)
  return path
}
const load = (content, env = {}, flags = {}) => loadSettings(flags, env, file(content))
const faultsOf = (env) => Object.values(settingsFrom({ ...PVE, ...env }).faults).flat()

describe('a settings file as people save it', () => {
  test.each([
    ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['with CR alone', CLEAN.replaceAll('\n', '\r')],
    ['in UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['in big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['with export, spaces, quotes and comments', CLEAN.replace(/^(\w+)=(.*)$/gm, 'export $1 = "$2" # why')],
    ['with curly quotes', CLEAN.replace(/=(.*)$/gm, '=“$1”')],
    [
      'in other letter case',
      CLEAN.replace(/^\w+/gm, (name) => name.toLowerCase())
        .replace('=en', '=EN')
        .replace('false', 'No'),
    ],
  ])('%s reads as the clean one', (_how, content) => {
    const [{ site, output, faults }, clean] = [load(content), load(CLEAN)]
    expect({ site, output, faults }).toEqual({
      site: clean.site,
      output: clean.output,
      faults: { output: [], live: [] },
    })
    expect([site.pve.secret, output.title]).toEqual(['se#cret-value', 'Été'])
  })

  test.each([
    ['a legacy code page', Buffer.from(CLEAN, 'latin1'), /line 4: .*Save the file as UTF-8/],
    ['a line with no name', `${CLEAN}hunter2\n`, /line 7: expected NAME=value/],
    ['an open quote', 'REPORT_TITLE="abc\n', /line 1: the quote in REPORT_TITLE/],
    ['a huge file', '#'.repeat(2 ** 20 + 1), /over the limit of 1 MiB/],
  ])('%s is refused by name', (_what, content, message) => expect(() => load(content)).toThrow(message))
})

test('flags beat the environment, which beats the file', () => {
  const { output } = load(
    'REPORT_TITLE=file\nREPORT_LANGUAGE=fr\nREPORT_ORGANIZATION=file',
    { REPORT_TITLE: 'env', REPORT_LANGUAGE: 'fr' },
    { REPORT_LANGUAGE: 'en' },
  )
  expect(output).toMatchObject({ language: 'en', title: 'env', organization: 'file' })
})

test.each([
  ['pve.example.org', 'https://pve.example.org:8006/api2/json'],
  ['HTTPS://PVE.example.org:8006/#v1:0:18', 'https://pve.example.org:8006/api2/json'],
  ['https://proxy.example.org:443/pve/api2/json/', 'https://proxy.example.org:443/pve/api2/json'],
  ['[2001:db8::1]:8443', 'https://[2001:db8::1]:8443/api2/json'],
])('the URL %s', (text, expected) => {
  const { origin, basePath } = parseServerUrl(text, 'pve')
  expect(origin + basePath).toBe(expected)
})

test('every fault is named at once, and none shows a secret', () => {
  const env = {
    PVE_API_URL: 'https://root:hunter2@pve',
    PVE_API_TOKEN_ID: 'report@pve!audit=hunter2',
    PVE_CONCURRENCY: '0',
    PVE_FINGERPRINT: 'ab:cd',
    REPORT_TIMEZONE: 'Mars/Olympus',
    REPORT_FILENAME_PREFIX: '../up',
    REPORT_LOGO: file('not a picture'),
    SMTP_URL: 'ftp://user:hunter2@mail',
  }
  const text = faultsOf(env).join('\n')
  for (const name of Object.keys(env)) expect(text).toContain(name)
  expect(text).not.toContain('hunter2')
})

test('a logo over its limit is refused', () => {
  expect(faultsOf({ REPORT_LOGO: file(`<svg>${' '.repeat(2 ** 21)}`) })).toEqual([
    expect.stringContaining('over the limit of 2 MiB'),
  ])
})

test.each(['-oProxyCommand=x', 'a;id', 'a b', '$(id)', '-l@host', 'user@-host', 'host:99999'])(
  'ZFS_HOSTS refuses %s',
  (entry) => {
    expect(faultsOf({ ZFS_HOSTS: `local,${entry}` })).toEqual([expect.stringContaining('ZFS_HOSTS')])
  },
)

test("a near miss gets a suggestion, and other programs' variables get none", () => {
  const env = { ...PVE, PVE_API_TOKENID: 'x', AWS_CA_BUNDLE: 'x', PBS_FINGERPRINT: 'x', MAILTO: 'x' }
  expect(load('', env).warnings).toEqual(['PVE_API_TOKENID is not a setting: did you mean PVE_API_TOKEN_ID?'])
})

test('a secret can come from a file', () => {
  const { site, shown } = settingsFrom({
    ...PVE,
    PVE_API_TOKEN_SECRET: undefined,
    PVE_API_TOKEN_SECRET_FILE: file('from-file\r\n'),
  })
  expect(site.pve.secret).toBe('from-file')
  expect([...shown.values()]).not.toContain('from-file')
})

test('an empty PBS block is ignored, and a half-filled one is kept', () => {
  const { site } = settingsFrom({
    ...PVE,
    PBS01_API_URL: '',
    PBS01_VERIFY_TLS: 'true',
    PBS7_API_URL: 'pbs.example.org',
  })
  expect(site.pbs).toMatchObject([{ name: 'pbs.example.org', lacking: ['PBS7_API_TOKEN_ID', 'PBS7_API_TOKEN_SECRET'] }])
})

test('.env.example is valid once it has a secret, and names only real settings', () => {
  const example = readFileSync('.env.example', 'utf8')
  expect(load(example, { PVE_API_TOKEN_SECRET: 'secret' })).toMatchObject({
    faults: { output: [], live: [] },
    warnings: [],
  })
  expect(load(example.replace(/^#(\w+)=.*/gm, '$1=')).warnings).toEqual([])
})
