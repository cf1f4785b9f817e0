import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import { parseServerUrl } from './servers.ts'
import { childEnvironment, loadSettings, settingsFrom } from './settings.ts'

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
const faultsOf = (env) => Object.values(settingsFrom({ ...PVE, ...env }).errors).flat()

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
    const [{ site, output, errors }, clean] = [load(content), load(CLEAN)]
    expect({ site, output, errors }).toEqual({
      site: clean.site,
      output: clean.output,
      errors: { output: [], live: [], delivery: [] },
    })
    expect([site.pve.secret, output.title]).toEqual(['se#cret-value', 'Été'])
  })

  test.each([
    ['a legacy code page', Buffer.from(CLEAN, 'latin1'), /line 4: .*Save the file as UTF-8/],
    ['a line with no name', `${CLEAN}hunter2\n`, /line 7: expected NAME=value/],
    ['an open quote', 'REPORT_TITLE="abc\n', /line 1: the quote in REPORT_TITLE/],
    ['a huge file', '#'.repeat(2 ** 20 + 1), /over the limit of 1 MiB/],
  ])('%s is refused by name', (_what, content, message) =>
    expect(load(content).errors.output).toEqual([expect.stringMatching(message)]),
  )
})

test('flags override the environment, which overrides the file', () => {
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

test('all errors are reported at once, and none shows a secret', () => {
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
  expect(load('', env).warnings.live).toEqual(['PVE_API_TOKENID is not a setting: did you mean PVE_API_TOKEN_ID?'])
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
    errors: { output: [], live: [], delivery: [] },
    nonFatalErrors: { output: [], live: [], delivery: [] },
    warnings: { output: [], live: [], delivery: [] },
  })
  expect(
    load(example.replace(/^#(\w+)=.*/gm, '$1=')).warnings.live.filter((warning) => warning.includes('not a setting')),
  ).toEqual([])
})

test('a backslash is a backslash, in any quotes', () => {
  for (const quote of ['"', "'", ''])
    expect(load(`PVE_API_TOKEN_SECRET=${quote}a\\nb\\rc\\\\d${quote}`).site.pve.secret).toBe(String.raw`a\nb\rc\\d`)
})

test('a faulty line is named once, and the other lines are read', () => {
  const { errors, site } = load(`PVE_API_TOKEN_SECRET="open\nPVE_API_URL=pve\nPVE_API_TOKEN_ID=a@pve!b`)
  expect([errors, site.pve]).toMatchObject([
    { output: { length: 1 }, live: [], delivery: [] },
    { name: 'pve', lacking: [] },
  ])
})

test('notes are left out when their setting cannot be read', () => {
  for (const value of ['flase', '"false']) expect(load(`REPORT_INCLUDE_NOTES=${value}`).output.includeNotes).toBe(false)
})

test('a name that is set twice is a warning', () => {
  expect(load('PBS01_NAME=\nPBS01_NAME=a\nPBS01_NAME=b').warnings.live).toEqual([
    expect.stringContaining('line 3: PBS01_NAME is set again'),
  ])
})

test.each([
  ['REPORT_LANG', 'REPORT_LANGUAGE'],
  ['PBS_API_URL', 'PBS01_API_URL'],
  ['PBS_FINGERPRINT', 'PBS01_FINGERPRINT'],
  ['PBS_HOSTNAME', 'PBS_HOSTNAMES'],
  ['PBS2_API_ULR', 'PBS2_API_URL'],
  ['POLICY_FILE', 'AUDIT_POLICY_FILE'],
  ['SMTP_HOST', 'SMTP_URL'],
  ['PVE_VERIFY_SSL', 'PVE_VERIFY_TLS'],
  ['REPORT_ORGANISATION', 'REPORT_ORGANIZATION'],
  ['MAILTO', 'MAIL_TO'],
  ['MAIL_CC', null],
  ['PBS01_CONCURRENCY', null],
  ['COLOUR', null],
])('the unknown name %s in the file suggests %s', (name, meant) => {
  expect(load(`${name}=x`).warnings.live).toEqual([
    `${name} is not a setting${meant ? `: did you mean ${meant}?` : ', and is ignored.'}`,
  ])
})

describe('a token pasted whole', () => {
  test.each([
    ['PVE', 'API_TOKEN', 'me@pve!audit=s3cret'],
    ['PVE', 'API_TOKEN', 'PVEAPIToken=me@pve!audit=s3cret'],
    ['PVE', 'API_TOKEN_SECRET', 'Authorization: PVEAPIToken=me@pve!audit=s3cret'],
    ['PBS01', 'API_TOKEN', 'PBSAPIToken=me@pve!audit:s3cret'],
    ['PBS01', 'API_TOKEN_SECRET', 'me@pve!audit=s3cret'],
  ])('in %s_%s as %s, or in its file', (prefix, key, whole) => {
    for (const given of [{ [`${prefix}_${key}`]: whole }, { [`${prefix}_${key}_FILE`]: file(whole) }]) {
      const { site, secrets, shown, warnings } = settingsFrom({ [`${prefix}_API_URL`]: 'host', ...given })
      expect(site.pbs[0] ?? site.pve).toMatchObject({ tokenId: 'me@pve!audit', secret: 's3cret', lacking: [] })
      expect([secrets.includes('s3cret'), `${[...shown]}`.includes('s3cret'), warnings.live]).toEqual([true, false, []])
    }
  })

  test('gives way to an id and a secret, and is kept from other programs', () => {
    const { site, warnings } = settingsFrom({ ...PVE, PVE_API_TOKEN: 'other@pve!x=y' })
    expect([site.pve.tokenId, warnings.live]).toEqual([PVE.PVE_API_TOKEN_ID, [expect.stringContaining('is ignored')]])
    vi.stubEnv('PBS01_API_TOKEN', 'other@pbs!x:y')
    onTestFinished(() => vi.unstubAllEnvs())
    expect(childEnvironment()).not.toHaveProperty('PBS01_API_TOKEN')
  })
})

test.each([
  ['PVE_API_URL', '2001:db8::1'],
  ['PBS01_API_URL', 'https://2001:db8:0:0:0:0:0:1:8007/'],
  ['ZFS_HOSTS', 'audit@fe80::1'],
  ['SMTP_URL', 'smtp://::1'],
  ['PING_URL', 'http://2001:db8::1/ping'],
])('a bare IPv6 address in %s is told to take brackets', (name, value) => {
  expect(faultsOf({ [name]: value })).toContainEqual(expect.stringMatching(`^${name}.* in brackets`))
})

const MAIL = { SMTP_URL: 'smtp://relay', MAIL_TO: 'ops@x.test' }

test.each(['12#ss', 'pa#ss', '12/s@s', '12#s?s'])('the password %s in SMTP_URL is read as one', (password) => {
  const { delivery, secrets } = settingsFrom({ ...MAIL, SMTP_URL: `smtp://me:${password}@host` })
  expect([delivery.mail, secrets]).toMatchObject([{ host: 'host', port: 587, user: 'me', password }, [password]])
})

test('so is one in PING_URL', () => {
  expect(settingsFrom({ PING_URL: 'https://me:12#ss@host/a@b' }).delivery.pingUrl.href).toBe(
    'https://me:12%23ss@host/a@b',
  )
})

test.each([
  ['a@x.test b@x.test', 'a@x.test, b@x.test'],
  ['Ann <a@x.test> Bob <b@x.test>', 'Ann <a@x.test>, Bob <b@x.test>'],
  ['"Doe, J" <a@x.test>; b@x.test (Bob)'],
  ['a@x.test <a@x.test>, root@localhost'],
])('MAIL_TO=%s', (text, to = text) => {
  expect(settingsFrom({ ...MAIL, MAIL_TO: text })).toMatchObject({
    delivery: { mail: { to } },
    nonFatalErrors: { live: [], delivery: [] },
  })
})

test.each([
  [{ MAIL_TO: 'ops@x.test, audit.x.test' }, /"audit.x.test" is not a mail address/],
  [{ MAIL_TO: 'ops@@x.test' }, /MAIL_TO.*not a mail address/],
  [{ MAIL_FROM: 'a@x.test b@x.test' }, /MAIL_FROM.*one address/],
  [{ SMTP_URL: 'smtp://relay:465' }, /write smtps:/],
  [{ SMTP_URL: 'smtps://relay:587' }, /write smtp:/],
  [{ SMTP_URL: 'smtp://me@relay' }, /no password/],
  [{ PVE_API_URL: 'https://root:12#ss@pve' }, /^PVE_API_URL is not valid: remove the user name and password/],
  [{ PVE_API_TOKEN_SECRET: 'other@pve!x=secret' }, /another token ID, other@pve!x\./],
  [{ PBS01_API_URL: 'pbs' }, /PBS01 lacks/],
  [{ ZFS_SSH_CONFIG: '/nowhere/config' }, /ZFS_SSH_CONFIG.*no such file/],
])('%j is a warning, and does not stop a run', (env, flaw) => {
  expect(settingsFrom({ ...PVE, ...MAIL, ...env })).toMatchObject({
    errors: { output: [], live: [], delivery: [] },
    nonFatalErrors: { live: [expect.stringMatching(flaw)] },
  })
})

describe('the logo', () => {
  const png = readFileSync('docs/report.png')
  // The markers of a JPEG, with an end marker inside its first segment as a thumbnail has.
  const jpeg = Buffer.from('ffd8ffe10004ffd90000ffda00020102ffd9', 'hex')
  const svg = (inside) => `<svg xmlns="http://www.w3.org/2000/svg">${inside}</svg>`
  const read = (content) => settingsFrom({ REPORT_LOGO: file(content) })

  test.each([
    ['png', png],
    ['jpeg', jpeg],
    ['svg+xml', `\ufeff<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY a "b">]>${svg('<text>&a;</text>')}`],
  ])('may be a %s', (type, content) => {
    expect(read(content).output.logo).toBe(`data:image/${type};base64,${Buffer.from(content).toString('base64')}`)
  })

  test.each([
    ['a PNG cut short', png.subarray(0, 2000)],
    ['a PNG with a changed byte', Buffer.from(png).fill(0, 3000, 3010)],
    ['a JPEG cut short', jpeg.subarray(0, -2)],
    ['an SVG with an open tag', svg('<g>')],
    ['an SVG with no namespace', '<svg width="9"></svg>'],
    ['an SVG that links to its picture', svg('<image href="logo.png"/>')],
  ])('%s is a warning, and the cover keeps the default logo', (_what, content) => {
    expect(read(content)).toMatchObject({
      output: { logo: undefined },
      errors: { output: [] },
      nonFatalErrors: { output: [expect.stringContaining('REPORT_LOGO')] },
    })
  })
})
