import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { answering, certificate, serveTls, setUp } from './command.ts'

const failuresIn = (stdout) => stdout.split('\n').filter((line) => line.includes('FAIL'))
const unwrapped = (stdout) => stdout.replace(/\s+/g, ' ')

test('an untrusted certificate is one wrapped message for each server, with the line to paste', async () => {
  const { run } = await setUp()
  const verifying = { PVE_VERIFY_TLS: 'true', PBS01_VERIFY_TLS: 'true' }
  const { code, stdout } = await run(['--check-api'], verifying)
  const pins = [...stdout.matchAll(/^ +(\w+_FINGERPRINT)=(.*)$/gm)]
  expect([code, failuresIn(stdout).length]).toEqual([1, 2])
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual(pins.map(([line]) => line))
  const pasted = Object.fromEntries(pins.map(([, name, value]) => [name, value]))
  expect((await run(['--check-api'], { ...verifying, ...pasted })).code).toBe(0)
})

test.each([
  ['a refused token', () => ({ PVE_API_TOKEN_SECRET: 'wrong' }), 'Check PVE_API_TOKEN_ID'],
  ['a half-filled block', () => ({ PBS01_API_TOKEN_ID: '' }), 'empty the whole block'],
  ['another pin', () => ({ PBS01_FINGERPRINT: 'ab'.repeat(32) }), 'may have been renewed'],
  [
    'a PBS for PVE',
    ({ PBS01_API_URL }) => ({ PVE_API_URL: PBS01_API_URL }),
    'Backup Server does PVE_API_URL must name a PVE node',
  ],
  ['PVE for a PBS', ({ PVE_API_URL }) => ({ PBS01_API_URL: PVE_API_URL }), 'PBS01_API_URL must name a PBS'],
])('%s is one failure', async (_what, mistake, advice) => {
  const { run, settings } = await setUp()
  const { code, stdout } = await run(['--check-api'], mistake(settings))
  expect([code, failuresIn(stdout).length, unwrapped(stdout)]).toEqual([1, 1, expect.stringContaining(advice)])
})

test('a node that does not answer is one failure', async () => {
  const { run } = await setUp({ wrap: answering(/nodes\/pve0*2\//, (response) => response.writeHead(595).end()) })
  expect(failuresIn((await run(['--check-api'])).stdout)).toEqual([expect.stringMatching(/FAIL +\/nodes\/pve0*2 /)])
})

test('a certificate for another name shows its names, and does not blame the CA bundle', async () => {
  const [{ run, cwd }, identity] = [await setUp(), await certificate('127.0.0.9')]
  writeFileSync(join(cwd, 'ca.pem'), identity.cert)
  const port = await serveTls(() => {}, identity)
  const { stderr } = await run(['--dump-inventory'], {
    PVE_API_URL: `127.0.0.1:${port}`,
    PVE_VERIFY_TLS: 'true',
    PVE_CA_BUNDLE: 'ca.pem',
  })
  expect(stderr).toMatch(/it names 127\.0\.0\.9.*Use one of them in PVE_API_URL/)
  expect(stderr).toContain(new X509Certificate(identity.cert).fingerprint256.toLowerCase())
  expect(stderr).not.toContain('CA_BUNDLE')
})

test("a port with no TLS is said in plain words, and not in OpenSSL's", async () => {
  const [{ run }, server] = [await setUp(), createServer()]
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close())
  const { stderr } = await run(['--dump-inventory'], { PVE_API_URL: `127.0.0.1:${server.address().port}` })
  expect(stderr).toMatch(/does not speak TLS.*Check the port in PVE_API_URL/)
})
