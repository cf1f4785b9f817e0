import { describe, expect, test } from 'vitest'
import { JSON_ONLY, setUp } from './command.ts'

describe('--explain', () => {
  test('gives the same from stored evidence, and no text can move the cursor', async () => {
    const { call } = await setUp({ edit: (site) => Object.assign(site.guests[0], { vmid: 100, name: 'a\x1b[2Jb' }) })
    const stored = await call(['--explain', '100', '--from-evidence', (await call(JSON_ONLY)).path('.gz')])
    const live = await call(['--explain', '100'])
    expect(stored.stdout.replace(/Checked on.*/, '')).toBe(live.stdout.replace(/Checked on.*/, ''))
    expect(stored.stdout).toMatch(/^a \[2Jb \(100\)/)
  })

  test.each([
    [['999'], 'No guest has the VMID 999'],
    [['web'], '--explain "web" is not valid'],
    [[], 'needs a value'],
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
