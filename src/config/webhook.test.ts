import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import { redactor } from '../api/redact.ts'
import { settingsFrom } from './settings.ts'

const KEY = 'k3yOfTheWebh00kXq7Lm2Zp9'
const WEBHOOK_URL = `https://chat.example.org/hooks/${KEY}`

test.each([
  [{ WEBHOOK_URL: `chat.example.org/${KEY}` }, 'WEBHOOK_URL is not valid: use an address such as'],
  [{ WEBHOOK_URL: `${WEBHOOK_URL}\n${WEBHOOK_URL}` }, 'use one address'],
  [{ WEBHOOK_URL_FILE: '/nowhere/hook' }, 'WEBHOOK_URL_FILE: cannot read'],
  [{ WEBHOOK_URL, WEBHOOK_URL_FILE: '/nowhere/hook' }, 'Remove one of them'],
  [{ WEBHOOK_URL, WEBHOOK_FORMAT: 'teams' }, 'use one of: json, slack, ntfy, gotify'],
  [{ WEBHOOK_URL, WEBHOOK_WHEN: 'never' }, 'use one of: always, problems'],
  [{ WEBHOOK_URL: `https://hooks.slack.com/services/T/B/${KEY}` }, 'Set WEBHOOK_FORMAT=slack'],
  [{ WEBHOOK_URL: `https://ntfy.sh/${KEY}`, WEBHOOK_FORMAT: 'nfty' }, 'use one of'],
  [{ WEBHOOK_URL: 'https://ntfy.example.org', WEBHOOK_FORMAT: 'ntfy' }, 'has no ntfy topic'],
  [{ DELIVERY_PROXY: `socks5://me:${KEY}@proxy` }, 'DELIVERY_PROXY is not valid'],
  [{ DELIVERY_CA_BUNDLE: '/nowhere/ca.pem' }, 'DELIVERY_CA_BUNDLE: cannot read'],
  [{ STATUS_MAX_AGE: '2M' }, 'use a duration such as'],
  [{ STATUS_MAX_AGE: '93600' }, 'use a duration such as'],
])('%j is named once, without its secret, and stops no run', (env, advice) => {
  const { errors, nonFatalErrors, shown } = settingsFrom(env)
  expect([errors.live, nonFatalErrors.live]).toEqual([[], [expect.stringContaining(advice)]])
  expect(`${nonFatalErrors.live} ${[...shown.values()]}`).not.toContain(KEY)
})

test.each([
  [
    'Discord',
    'https://discord.com/api/webhooks/1/K?thread_id=2',
    'https://discord.com/api/webhooks/1/K/slack?thread_id=2',
  ],
  ['slack', 'https://discord.com/api/webhooks/1/K/slack/', 'https://discord.com/api/webhooks/1/K/slack'],
  ['mattermost', WEBHOOK_URL, WEBHOOK_URL],
  ['gotify', 'https://push.example.org?token=K', 'https://push.example.org/message?token=K'],
])('for %s, %s is posted to as %s', (WEBHOOK_FORMAT, given, href) => {
  const { delivery, nonFatalErrors } = settingsFrom({ WEBHOOK_URL: given, WEBHOOK_FORMAT })
  expect([delivery.webhook.url.href, nonFatalErrors.live]).toEqual([href, []])
})

test("a URL in a file is read, and its key and the proxy's password are hidden, but no ordinary word", () => {
  const WEBHOOK_URL_FILE = join(tempDir(), 'hook')
  writeFileSync(WEBHOOK_URL_FILE, `\ufeffhttps://example.org/pve-backup-report/${KEY}\r\n`)
  const { shown, secrets } = settingsFrom({ WEBHOOK_URL_FILE, DELIVERY_PROXY: 'me:pass%20word@proxy:3128' })
  expect([shown.get('WEBHOOK_URL'), shown.get('DELIVERY_PROXY')]).toEqual([
    'https://example.org/(hidden)',
    'http://proxy:3128',
  ])
  expect(redactor(secrets)(`pve-backup-report ${KEY} pass word`)).toBe('pve-backup-report [hidden] [hidden]')
})

test('a URL that is only a host is not shown at all', () => {
  expect(settingsFrom({ WEBHOOK_URL: `https://${KEY}.example.org` }).shown.get('WEBHOOK_URL')).toBe('(hidden)')
})

test.each([
  [undefined, 26 * 3600],
  ['30', 30 * 3600],
  ['90m', 5400],
  ['1.5 D', 36 * 3600],
])('STATUS_MAX_AGE=%s', (STATUS_MAX_AGE, seconds) =>
  expect(settingsFrom({ STATUS_MAX_AGE }).delivery.statusMaxAge).toEqual({ seconds, nonFatalErrors: [] }),
)
