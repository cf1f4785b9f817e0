import { networkInterfaces } from 'node:os'
import { describe, expect, test, vi } from 'vitest'
import { call, JSON_ONLY, setUp } from './command.ts'
import { servePostfix } from './daemons.ts'
import { serveCluster } from './setup-site.ts'
import { addingCluster, machine, NO_PBS, setUpOn } from './setup-wizard.ts'
import { serveSmtp } from './smtp.ts'
import { hasTool, tempDir } from './tools.ts'

const hasIpv6 = Object.values(networkInterfaces()).some((addresses) =>
  addresses.some(({ address }) => address === '::1'),
)

async function postfix(settings) {
  const { port: onward, mails } = await serveSmtp({ authOptional: true })
  const port = await servePostfix(onward, settings)
  const check = (host, env) =>
    call(['--check-delivery'], {
      cwd: tempDir(),
      env: { SMTP_URL: `smtp://${host}:${port}`, MAIL_TO: 'ops@example.net', ...env },
    })
  const relayed = () => vi.waitFor(() => mails[0].raw, { timeout: 30_000 })
  return { port, check, relayed }
}

// Only root can start Postfix.
describe.skipIf(!hasTool('postfix') || process.getuid() !== 0)("a Proxmox host's Postfix", () => {
  test('relays the nightly mail with the settings that --setup proposes', async () => {
    const [{ pve }, here] = [await serveCluster(), machine({ files: { '/usr/sbin/postfix': '' } })]
    await setUpOn(here, [
      ...addingCluster(pve),
      NO_PBS,
      ['Mail the report to', 'ops@example.net'],
      ['Send a test', 'no'],
    ])
    const proposed = Object.fromEntries(Object.entries(here.values()).filter(([name]) => /^(SMTP|MAIL)_/.test(name)))

    const [{ port, relayed }, site] = [await postfix(), await setUp()]
    const run = await site.call(JSON_ONLY, { ...proposed, SMTP_URL: `${proposed.SMTP_URL}:${port}` })
    expect([run.code, run.stderr]).toEqual([0, ''])
    expect(await relayed()).toMatch(
      /by pve1\.example\.org \(Postfix\).*Subject: Backups of generated: [^\r]*4 protected/s,
    )
  })

  test('relays for "localhost", which release 1.1.0 proposed', async () => {
    const { check, relayed } = await postfix()
    expect((await check('localhost')).code).toBe(0)
    expect(await relayed()).toContain('[127.0.0.1]')
  })

  test.skipIf(!hasIpv6)('refuses to relay for ::1, and the error says what to do', async () => {
    const { check } = await postfix()
    expect(await check('[::1]')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/Relay access denied.*does not relay mail from this host/),
    })
  })

  test('takes our greeting when it is made strict, and a refusal names the setting', async () => {
    const { check, relayed } = await postfix({
      smtpd_helo_restrictions: [
        'reject_invalid_helo_hostname',
        'reject_non_fqdn_helo_hostname',
        'check_helo_access inline:{[127.0.0.1]=REJECT}',
      ].join(', '),
    })
    expect((await check('127.0.0.1', { SMTP_HELO_NAME: '[127.0.0.1]' })).stdout).toMatch(/Helo.*Set SMTP_HELO_NAME/)
    expect((await check('127.0.0.1')).code).toBe(0)
    expect(await relayed()).toMatch(/Received: from [\w-]+\.[\w.-]+ \(.*\s+by pve1/)
  })
})
