import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { parseServerUrl } from '../src/config/servers.ts'
import { newServer } from '../src/setup/block.ts'
import { Draft } from '../src/setup/draft.ts'
import { JSON_ONLY, setUp, usualCertificate } from './command.ts'
import { serveHandshake, serveNginx } from './daemons.ts'
import { hasTool, tempDir } from './tools.ts'

/** A CA, a client of it behind an intermediate CA, and a client that it did not sign. `path` finds their files. */
function authority() {
  const folder = tempDir()
  const path = (name) => join(folder, name)
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'ignore' })
  const issue = (name, issuer) =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem` +
        (issuer ? ` -CA ${issuer}.pem -CAkey ${issuer}.key` : ''),
    )
  for (const names of [['ca'], ['middle', 'ca'], ['client', 'middle'], ['stranger']]) issue(...names)
  const joinInto = (name, ...parts) => writeFileSync(path(name), parts.map((part) => readFileSync(path(part))).join(''))
  joinInto('chain.pem', 'client.pem', 'middle.pem')
  joinInto('both.pem', 'client.key', 'chain.pem')
  openssl('pkey -in client.key -aes256 -passout pass:secret -out locked.key')
  const settings = (prefix, cert, key) => ({
    [`${prefix}_CLIENT_CERT`]: cert && path(cert),
    [`${prefix}_CLIENT_KEY`]: key && path(key),
  })
  return { path, settings }
}

describe.skipIf(!hasTool('nginx') || !hasTool('openssl'))('behind nginx', () => {
  async function proxied() {
    const [{ path, settings: client }, { call, settings, site }] = [authority(), await setUp()]
    const [pve, pbs] = await serveNginx(
      [settings.PVE_API_URL, settings.PBS01_API_URL],
      usualCertificate,
      path('ca.pem'),
    )
    for (const storage of site.storages) if (storage.type === 'pbs') storage.port = pbs
    const urls = { PVE_API_URL: `127.0.0.1:${pve}`, PBS01_API_URL: `127.0.0.1:${pbs}` }
    return { client, call: (args, env) => call(args, { ...urls, ...env }) }
  }

  test('a client certificate reaches PVE and PBS, from two files or from one', async () => {
    const { client, call } = await proxied()
    const run = await call(JSON_ONLY, { ...client('PVE', 'chain.pem', 'client.key'), ...client('PBS01', 'both.pem') })
    expect([run.code, run.stderr]).toEqual([0, ''])
    expect(JSON.parse(readFileSync(run.path('.json'), 'utf8')).summary.verdicts.protected).toBe(4)
  })

  test('a refusal says which setting to fill or to check', async () => {
    const { client, call } = await proxied()
    expect(await call(JSON_ONLY)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/wants a client certificate.*Set PVE_CLIENT_CERT and PVE_CLIENT_KEY/),
    })
    const env = { ...client('PVE', 'both.pem'), ...client('PBS01', 'stranger.pem', 'stranger.key') }
    const { code, stdout } = await call(['--check-api'], env)
    expect([code, stdout.replace(/\s+/g, ' ')]).toEqual([1, expect.stringContaining('Check that PBS01_CLIENT_CERT')])
  })
})

describe.skipIf(!hasTool('openssl'))('a client certificate', () => {
  test('that a proxy asks for in the handshake is named too', async () => {
    const [{ path, settings }, { call }] = [authority(), await setUp()]
    const PVE_API_URL = `127.0.0.1:${await serveHandshake(path('both.pem'), path('ca.pem'))}`
    expect((await call(JSON_ONLY, { PVE_API_URL })).stderr).toContain('Set PVE_CLIENT_CERT and PVE_CLIENT_KEY')
    const stranger = settings('PVE', 'stranger.pem', 'stranger.key')
    expect((await call(JSON_ONLY, { PVE_API_URL, ...stranger })).stderr).toContain('Check that PVE_CLIENT_CERT')
  })

  test('that is wrong fails --check-config with its fix, and never stops a nightly run', async () => {
    const [{ settings }, { call }] = [authority(), await setUp()]
    for (const [cert, key, advice] of [
      ['client.pem', undefined, /PVE_CLIENT_CERT.*no private key. Set PVE_CLIENT_KEY/],
      [undefined, 'client.key', /PVE_CLIENT_KEY needs PVE_CLIENT_CERT/],
      ['client.key', 'client.pem', /PVE_CLIENT_CERT.*no PEM certificate/],
      ['client.pem', 'client.pem', /PVE_CLIENT_KEY.*no PEM private key/],
      ['client.pem', 'stranger.key', /PVE_CLIENT_KEY.*does not match the certificate/],
      ['client.pem', 'locked.key', /PVE_CLIENT_KEY.*passphrase.*openssl pkey/],
      ['absent.pem', 'client.key', /PVE_CLIENT_CERT: cannot read/],
    ]) {
      const { code, stderr } = await call(['--check-config', ...JSON_ONLY], settings('PVE', cert, key))
      expect([code, stderr.trim().split('\n')]).toEqual([2, [expect.stringMatching(advice)]])
    }
    expect((await call(JSON_ONLY, settings('PVE', 'absent.pem'))).code).toBe(0)
  })

  test('never shows its key, even one that was pasted in place of a path', async () => {
    const [{ path, settings }, { call, cwd }] = [authority(), await setUp()]
    const [key, right] = [readFileSync(path('client.key'), 'utf8'), settings('PVE', 'client.pem', 'client.key')]
    const runs = [
      await call(['--check-config', ...JSON_ONLY], right),
      await call(['--verbose', '--dump-report-data'], { ...right, DEBUG_DUMP_DIR: 'debug' }),
      await call(['--check-config', ...JSON_ONLY], { ...right, PVE_CLIENT_KEY: key }),
    ]
    const logs = ['commands', 'samples'].map((name) => readFileSync(join(cwd, `debug/${name}.log`), 'utf8'))
    expect(runs.map(({ code }) => code)).toEqual([0, 0, 2])
    expect(JSON.stringify([runs, logs])).not.toContain(key.split('\n')[1].slice(0, 40))
  })

  test.each([
    ['pve', 'PVE'],
    ['pbs', 'PBS01'],
  ])('that the settings name for a new %s block is used by --setup', (product, prefix) => {
    const { path } = authority()
    const draft = new Draft(Buffer.from(`${prefix}_CLIENT_CERT=both.pem\n`), '.env', path('.'))
    const server = newServer(draft, product, parseServerUrl('127.0.0.1', product), { fingerprint: 'none' })
    expect([server.prefix, server.clientCertificate.key]).toEqual([prefix, readFileSync(path('both.pem'), 'utf8')])
  })
})
