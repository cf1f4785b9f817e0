import { describe, expect, test } from 'vitest'
import { REASONS } from '../src/model/codes.ts'
import { call, command, JSON_ONLY, setUp } from './command.ts'
import { demoRun } from './demo-evidence.ts'
import { tempDir } from './tools.ts'

const demo = async (...args) => call([...(await demoRun()).replay, ...args], { cwd: tempDir() })

describe('--explain', () => {
  test("gives a guest's plans, backups, reasons and fix, with commands for it alone", async () => {
    const { code, stdout } = await demo('--explain', '402')
    expect(code).toBe(0)
    expect(stdout).toMatch(/^shop-api \(402\).*AT-RISK\n.*dmz-nightly.*: failed\n.* vm\/402\/.*Cause: account-refused/s)
    expect(stdout.match(/(?<=^ {2}(YES|no|\?) +)[a-z-]+/gm)).toEqual(REASONS)
    expect(stdout.match(/(?<=YES )\S+/g)).toEqual(['overdue', 'last-run-failed'])
    expect(stdout.match(/vzdump .*/g)).toEqual(['vzdump 402 --storage pbs-dmz --prune-backups keep-all=1  # on pve2'])
  })

  test('gives the same from stored evidence, and no text can move the cursor', async () => {
    const { call } = await setUp({ edit: (site) => Object.assign(site.guests[0], { vmid: 100, name: 'a\x1b[2Jb' }) })
    const stored = await call(['--explain', '100', '--from-evidence', (await call(JSON_ONLY)).path('.gz')])
    const live = await call(['--explain', '100'])
    expect(stored.stdout.replace(/As of.*/, '')).toBe(live.stdout.replace(/As of.*/, ''))
    expect(stored.stdout).toMatch(/^a \[2Jb \(100\)/)
  })

  test.each([
    [['999'], 'No guest has the VMID 999'],
    [['web'], '--explain "web" is not valid'],
    [[], 'argument missing'],
  ])('%j is a mistake', async (args, message) => {
    const { call } = await setUp()
    expect(await call(['--explain', ...args])).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    })
  })
})

test('a part that does not exist fails --check-config, and stops no run', async () => {
  const { call } = await setUp()
  const env = { REPORT_SECTIONS: 'proof,helth' }
  const stderr = expect.stringContaining('any of: actions, proof, setup, health')
  expect(await call(['--check-config'], env)).toMatchObject({ code: 2, stderr })
  expect(await call(JSON_ONLY, env)).toMatchObject({ code: 0, stderr })
})

test('on a terminal, and only there, a run ends with the totals and the first actions', async () => {
  const nodeFlags = ['--import', 'data:text/javascript,process.stderr.isTTY=true']
  const piped = await demoRun()
  const watched = await command([...piped.replay, ...JSON_ONLY], { cwd: tempDir(), nodeFlags })
  expect(watched.stderr).toMatch(/\d+ unprotected, .* protected\n1\. .*\n2\. .*\n3\. .*more actions/s)
  expect(piped.stderr).toBe('')
})
