import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { lightBrowsers } from '../../../test/browser.ts'
import { setUp } from '../../../test/command.ts'
import { tempDir } from '../../../test/tools.ts'
import { startBrowser } from './start-browser.ts'
import { openTab } from './tab.ts'

function program(text) {
  const path = join(tempDir(), 'browser')
  writeFileSync(path, text, { mode: 0o755 })
  return path
}

const shellScript = (lines) => program(`#!/bin/sh\n${lines}\n`)

/** Answers each DevTools command with its version, which is enough for a launch. It first runs `before`. */
const fakeBrowser = (version, before = '') =>
  program(`#!${process.execPath}
    const fs = require('node:fs')
    ${before}
    new (require('node:net').Socket)({ fd: 3 }).on('data', (data) => {
      for (const { id, method } of String(data).split('\\0').filter(Boolean).map((text) => JSON.parse(text))) {
        if (method === 'Browser.close') process.exit()
        fs.writeSync(4, JSON.stringify({ id, result: { product: 'Chrome/${version}', userAgent: '' } }) + '\\0')
      }
    })`)

async function start(candidates) {
  const log = []
  const browser = await startBrowser(candidates, tempDir(), (line) => log.push(line))
  onTestFinished(() => browser.close())
  return { browser, log }
}

function runAs(uid) {
  const getuid = vi.spyOn(process, 'getuid').mockReturnValue(uid)
  onTestFinished(() => getuid.mockRestore())
}

test('the error says why each browser could not be used, and what to install', async () => {
  const failures = [
    [shellScript('exit 7'), 'did not start (it ended with exit code 7)'],
    [shellScript('kill -KILL $$'), 'did not start (it ended with SIGKILL)'],
    [
      shellScript('echo "chromium: error while loading shared libraries: libnss3.so: cannot open" >&2; exit 127'),
      'did not start (error while loading shared libraries: libnss3.so)',
    ],
    [fakeBrowser('130.0.1'), 'is too old (version 130.0.1)'],
  ]
  const reasons = failures.map((failure) => failure.join(' ')).join('; ')
  await expect(start(failures.map(([path]) => path))).rejects.toThrow(`${reasons}. Install Chromium 131 or later`)
})

test('the first browser that starts and is recent enough is used', async () => {
  const { browser } = await start([shellScript('exit 1'), ...['130.0', '131.0', '132.0'].map((v) => fakeBrowser(v))])
  expect(browser.version()).toBe('131.0')
})

test.each([
  ['is on for an ordinary user', 1000, '', ['on']],
  ['is off for root', 0, '', ['off']],
  ['is turned off where it does not work', 1000, 'No usable sandbox!', ['on', 'off']],
  ['is turned off where namespaces are forbidden', 1000, 'Failed to move to new namespace', ['on', 'off']],
  ['stays on after any other failure', 1000, 'Out of memory', ['on']],
])('the sandbox %s', async (_, uid, failure, expected) => {
  runAs(uid)
  const launches = join(tempDir(), 'launches')
  const browser = fakeBrowser(
    '140.0',
    `const sandbox = process.argv.includes('--no-sandbox') ? 'off' : 'on'
    fs.appendFileSync('${launches}', sandbox + ' ')
    if (sandbox === 'on' && '${failure}') { console.error('${failure}'); process.exit(1) }`,
  )
  await start([browser, fakeBrowser('141.0')])
  expect(readFileSync(launches, 'utf8').trim().split(' ')).toEqual(expected)
})

test.each(['Page.crash', 'Browser.crash'])('after %s, printing fails with a clear error', async (crash) => {
  const { browser } = await start(lightBrowsers)
  const print = await openTab(browser, new Set())
  const [context] = browser.contexts()
  const session = await context.newCDPSession(context.pages()[0])
  session.send(crash).catch(() => {})
  await expect(print('<p>Text</p>')).rejects.toThrow(/^The browser failed while printing the PDF: [^\n]+ free memory/)
})

test('the browser gets no secret, and the variables that steer Playwright have no effect', async () => {
  const { cwd, call } = await setUp()
  const CHROMIUM_PATH = shellScript(`{ /usr/bin/env; echo "$@"; } >${cwd}/seen`)
  const env = { CHROMIUM_PATH, SMTP_PASSWORD: 'hunter2', PWDEBUG: '1', SELENIUM_REMOTE_URL: 'none', KEPT: 'yes' }
  await call([], env)
  const seen = readFileSync(join(cwd, 'seen'), 'utf8')
  expect(seen).toMatch(/^KEPT=yes$.* --headless /ms)
  expect(seen).not.toMatch(/hunter2|PWDEBUG|SELENIUM/)
})
