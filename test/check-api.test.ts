import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { listenersOf, PVE_HOST } from '../fixtures/simulator/network.ts'
import { answering, certificate, serveTls, setUp, usualCertificate } from './command.ts'
import { fingerprintOf } from './setup-site.ts'

const failuresIn = (stdout) => stdout.split('\n').filter((line) => line.includes('FAIL'))
const unwrapped = (stdout) => stdout.replace(/\s+/g, ' ')

test('an untrusted certificate is one wrapped message for each server, with the line to paste', async () => {
  const { call } = await setUp()
  const verifying = { PVE_VERIFY_TLS: 'true', PBS01_VERIFY_TLS: 'true' }
  const { code, stdout } = await call(['--check-api'], verifying)
  const pins = [...stdout.matchAll(/^ +(\w+_FINGERPRINT)=(.*)$/gm)]
  expect([code, failuresIn(stdout).length]).toEqual([1, 2])
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual(pins.map(([line]) => line))
  const pasted = Object.fromEntries(pins.map(([, name, value]) => [name, value]))
  expect((await call(['--check-api'], { ...verifying, ...pasted })).code).toBe(0)
})

test("the line to paste for a failover node's certificate keeps the first node's", async () => {
  const [{ call, settings, site }, identities] = [await setUp(), [await certificate(), await certificate()]]
  const ports = await Promise.all(identities.map((identity) => serveTls(listenersOf(site).get(PVE_HOST), identity)))
  const env = {
    PVE_API_URL: [settings.PVE_API_URL, ...ports.map((port) => `127.0.0.1:${port}`)].join(),
    PVE_VERIFY_TLS: 'true',
    PVE_FINGERPRINT: fingerprintOf(usualCertificate),
  }
  const { stdout } = await call(['--check-api'], env)
  expect(stdout.match(/(?<=PVE_FINGERPRINT=).*/g)).toEqual([
    [usualCertificate, ...identities].map(fingerprintOf).join(),
  ])
})

test.each([
  ['a refused token', () => ({ PVE_API_TOKEN_SECRET: 'wrong' }), 'Check PVE_API_TOKEN_ID'],
  ['an incomplete block', () => ({ PBS01_API_TOKEN_ID: '' }), 'remove all the PBS01_* settings'],
  ['another pin', () => ({ PBS01_FINGERPRINT: 'ab'.repeat(32) }), 'may have been renewed'],
  [
    'a PBS for PVE',
    ({ PBS01_API_URL }) => ({ PVE_API_URL: PBS01_API_URL }),
    'Backup Server does PVE_API_URL must name a PVE node',
  ],
  ['PVE for a PBS', ({ PVE_API_URL }) => ({ PBS01_API_URL: PVE_API_URL }), 'PBS01_API_URL must name a PBS'],
])('%s is one failure', async (_what, wrongSettings, advice) => {
  const { call, settings } = await setUp()
  const { code, stdout } = await call(['--check-api'], wrongSettings(settings))
  expect([code, failuresIn(stdout).length, unwrapped(stdout)]).toEqual([1, 1, expect.stringContaining(advice)])
})

test('a node that does not answer is one failure', async () => {
  const { call } = await setUp({ wrap: answering(/nodes\/pve0*2\//, (response) => response.writeHead(595).end()) })
  expect(failuresIn((await call(['--check-api'])).stdout)).toEqual([expect.stringMatching(/FAIL +\/nodes\/pve0*2 /)])
})

test.each([
  ['a host without ZFS', /disks\/zfs$/, (response) => response.writeHead(500, 'zfsutils-linux not installed').end()],
  [
    'a zone that ends in a newline',
    /\/time$/,
    (response) => response.end(JSON.stringify({ data: { timezone: 'Etc/UTC\n' } })),
  ],
])('%s is no failure', async (_what, pattern, reply) => {
  const { call } = await setUp({ wrap: answering(pattern, reply) })
  const { code, stdout } = await call(['--check-api'])
  expect([code, failuresIn(stdout)]).toEqual([0, []])
})

test('a certificate for another name shows its names, and does not blame the CA bundle', async () => {
  const [{ call, cwd }, identity] = [await setUp(), await certificate('127.0.0.9')]
  writeFileSync(join(cwd, 'ca.pem'), identity.cert)
  const port = await serveTls(() => {}, identity)
  const { stderr } = await call(['--dump-inventory'], {
    PVE_API_URL: `127.0.0.1:${port}`,
    PVE_VERIFY_TLS: 'true',
    PVE_CA_BUNDLE: 'ca.pem',
  })
  expect(stderr).toMatch(/it names 127\.0\.0\.9.*Use one of them in PVE_API_URL/)
  expect(stderr).toContain(new X509Certificate(identity.cert).fingerprint256.toLowerCase())
  expect(stderr).not.toContain('CA_BUNDLE')
})

test("a port with no TLS is said in plain words, and not in OpenSSL's", async () => {
  const [{ call }, server] = [await setUp(), createServer()]
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close())
  const { stderr } = await call(['--dump-inventory'], { PVE_API_URL: `127.0.0.1:${server.address().port}` })
  expect(stderr).toMatch(/does not speak TLS.*Check the port in PVE_API_URL/)
})

describe('an ACL entry that hides something from the token', () => {
  const [USER, TOKEN] = ['report@pve', 'report@pve!audit']

  async function checkWith(path, entries) {
    const reply = (data) => (response) => response.end(JSON.stringify({ data }))
    const acl = answering(
      /access\/acl$/,
      reply(entries.map(([type, ugid, roleid]) => ({ path, type, ugid, roleid, ugid_type: type }))),
    )
    const barred = answering(
      { test: (url) => url.endsWith(`permissions?${new URLSearchParams({ path })}`) },
      reply({ [path]: {} }),
    )
    const { call } = await setUp({ wrap: (listener) => acl(barred(listener)) })
    const { code, stdout } = await call(['--check-api'])
    return { code, text: unwrapped(stdout), failures: failuresIn(stdout).length, commands: stdout.match(/pveum .*/g) }
  }

  test.each([
    ['/vms/101', ['user', USER, 'NoAccess'], `delete /vms/101 --roles NoAccess --users '${USER}'`],
    ['/storage/local', ['token', TOKEN, 'NoAccess'], `delete /storage/local --roles NoAccess --tokens '${TOKEN}'`],
    ['/vms/101', ['token', TOKEN, 'PVEPoolUser'], `modify /vms/101 --roles PVEAuditor --tokens '${TOKEN}'`],
    ['/pool/a$b', ['group', 'staff', 'NoAccess'], `modify '/pool/a$b' --roles PVEAuditor --users '${USER}'`],
  ])('on %s, %j is named once, with its command', async (path, [type, ugid, role], command) => {
    expect(await checkWith(path, [[type, ugid, role]])).toEqual({
      code: 1,
      text: expect.stringContaining(`on ${path}, where the ACL has ${role} for the ${type} ${ugid}.`),
      failures: 1,
      commands: [`pveum acl ${command}`],
    })
  })

  test('the entries beside it that hide nothing are left alone', async () => {
    const entries = [
      ['user', USER, 'PVEAuditor'],
      ['group', 'staff', 'NoAccess'],
      ['user', 'bob@pve', 'NoAccess'],
      ['token', TOKEN, 'NoAccess'],
    ]
    expect((await checkWith('/vms/101', entries)).commands).toEqual([
      `pveum acl delete /vms/101 --roles NoAccess --tokens '${TOKEN}'`,
    ])
  })
})

test('NoAccess on a datastore fails the check, which names the entry', async () => {
  const { call } = await setUp({
    edit: ({ servers: [pbs] }) => Object.assign(pbs, { barred: [`/datastore/${pbs.stores[0].name}`] }),
  })
  const { code, stdout } = await call(['--check-api'])
  expect(code).toBe(1)
  expect(unwrapped(stdout)).toMatch(/acl update \/datastore\/\w+ NoAccess --auth-id 'report@pbs!audit' --delete/)
})

test('a removable datastore that is not mounted passes the check', async () => {
  const edit = ({ servers: [pbs] }) =>
    pbs.stores.push({ ...pbs.stores[0], name: 'usb', removable: true, unmounted: true })
  const { code, stdout } = await (await setUp({ edit })).call(['--check-api'])
  expect([code, failuresIn(stdout)]).toEqual([0, []])
  expect(unwrapped(stdout)).toContain('not mounted')
})
