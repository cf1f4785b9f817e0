import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { describe, expect, onTestFinished, test } from 'vitest'
import { commandLine } from '../src/proxmox/shell.ts'
import { OWN_COMMAND } from '../src/setup/first-report.ts'
import { bareEnvironment, command } from './command.ts'
import { pbsResult, pveTable, serveCluster } from './setup-site.ts'
import { MAIL_PASSWORD, serveSmtp } from './smtp.ts'
import { hasTool, tempDir } from './tools.ts'

const CTRL_C = '\x03'
const keys = (text) => text.replaceAll('\n', '\r')
const marked = (text) => `\x1b[200~${keys(text)}\x1b[201~`

/** The built command in a pseudo-terminal of 80 columns. The terminal's modes are printed once it has ended. */
function inTerminal(cwd) {
  const { PATH, ...env } = bareEnvironment({ TERM: 'xterm' })
  const setup = commandLine('env', `PATH=${PATH}`, ...OWN_COMMAND, '--setup', '--config', '.env')
  const session = `stty cols 80 rows 24; ${setup}; code=$?; stty -a; exit $code`
  const child = spawn('script', ['-qefc', session, '/dev/null'], { cwd, env: { ...env, PATH: process.env.PATH } })
  onTestFinished(() => child.kill())
  let [output, readUpTo] = ['', 0]
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    output += chunk
  })
  const closed = once(child, 'close')
  const screen = () => stripVTControlCharacters(output)
  return {
    async answer(...steps) {
      for (const [awaited, typed] of steps) {
        await expect.poll(() => screen().slice(readUpTo), { timeout: 60_000, interval: 20 }).toContain(awaited)
        readUpTo = screen().indexOf(awaited, readUpTo) + awaited.length
        child.stdin.write(typed)
      }
    },
    ended: async () => ({ code: (await closed)[0], screen: screen() }),
  }
}

test('without a terminal it says so, and points to .env.example', async () => {
  const cwd = tempDir()
  const { code, stderr } = await command(['--setup'], { cwd })
  expect([code, stderr, readdirSync(cwd)]).toEqual([2, expect.stringMatching(/terminal.*\.env\.example/), []])
})

describe.skipIf(!hasTool('script'))('in a pseudo-terminal', () => {
  const ECHO_IS_ON = / icanon .* echo /

  test('from nothing to a PDF by mail, with a Ctrl-C and wrong pastes on the way', async () => {
    const [{ pve, pbs }, smtp, cwd] = [await serveCluster(), await serveSmtp(), tempDir()]
    const stopped = inTerminal(cwd)
    await stopped.answer(
      ['address of a node', `${pve.address}\r`],
      ['fingerprints match?', 'yes\r'],
      ['Paste the whole', `${pve.secret}\r`],
      ['another cluster', CTRL_C],
    )
    const first = await stopped.ended()
    expect([first.code, readdirSync(cwd)]).toEqual([130, []])
    expect(first.screen).toContain('Nothing was changed')
    expect(first.screen).toMatch(ECHO_IS_ON)

    const wrongSecret = randomUUID()
    const terminal = inTerminal(cwd)
    await terminal.answer(
      ['address of a node', `${pve.address}\r`],
      ['fingerprints match?', keys(`${pveTable(pve.secret)}\nyes\n`)],
      ['That paste was ignored', 'yes\r'],
      ['Paste the whole', `${wrongSecret}\r`],
      ['refused that secret', ''],
      ['Paste the whole', keys(`${pveTable(pve.secret)}\n`)],
      ['Press Enter.', '\r'],
      ['another cluster', '\r'],
      [`Connect to ${pbs.address}?`, 'y\r'],
      ['Paste the whole', marked(`${pbsResult(pbs.secret)}\n`)],
      ['Press Enter.', '\r'],
      ['Another PBS', '\r'],
      ['Language', 'en\r'],
      ['Mail the report to', 'ops@example.orh\x7fg\r'],
      ['Mail server', `127.0.0.1:${smtp.port}\r`],
      ['User name', 'report\r'],
      ['password', `${MAIL_PASSWORD}\r`],
      ['Sender', '\r'],
      ['webhook?', '\r'],
      ['Send a test', '\r'],
      ['every day at', '6:30\r'],
      ['Make the first report', '\r'],
    )
    const { code, screen } = await terminal.ended()
    const pdf = /\S+\.pdf/.exec(screen)?.[0]
    expect([code, readFileSync(pdf, 'latin1').slice(0, 5)]).toEqual([0, '%PDF-'])
    expect(screen).toContain('4 protected')
    expect(screen).toContain('30 6 * * * cd ')
    expect(screen).toMatch(ECHO_IS_ON)
    for (const secret of [pve.secret, pbs.secret, wrongSecret, MAIL_PASSWORD])
      expect(first.screen + screen).not.toContain(secret.slice(0, 13))
    expect(smtp.mails.map(({ raw }) => /^To: ops@example\.org/m.test(raw) && raw.includes('application/pdf'))).toEqual([
      false,
      true,
    ])
    expect([readdirSync(cwd).sort(), statSync(join(cwd, '.env')).mode & 0o777]).toEqual([['.env', 'reports'], 0o600])
    expect(new Set([...pve.requests, ...pbs.requests].map(({ method }) => method))).toEqual(new Set(['GET']))
  })

  test('a Ctrl-C while the first report is made leaves nothing', async () => {
    const [{ pve }, cwd] = [await serveCluster(), tempDir()]
    const terminal = inTerminal(cwd)
    await terminal.answer(
      ['address of a node', `${pve.address}\r`],
      ['fingerprints match?', 'yes\r'],
      ['Paste the whole', `${pve.secret}\r`],
      ['another cluster', '\r'],
      ['Connect to', 'no\r'],
      ...['Another PBS', 'Language', 'Mail the report to', 'webhook?', 'every day at'].map((question) => [
        question,
        '\r',
      ]),
      ['Make the first report', ''],
    )
    pve.hangs = true
    await terminal.answer(['', '\r'])
    await expect.poll(() => pve.hung, { timeout: 60_000 }).toBe(true)
    await terminal.answer(['', CTRL_C])
    const { code, screen } = await terminal.ended()
    expect([code, readdirSync(cwd), screen]).toEqual([
      130,
      [],
      expect.stringContaining('Stopped. Nothing was changed.'),
    ])
  })
})
