import { spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SettingsReader } from '../src/config/reader.ts'
import { settingsFrom } from '../src/config/settings.ts'
import { ANOMALY_CODES, FINDING_CODES, GUEST_CAUSES, REASONS } from '../src/model/codes.ts'
import { hasTool, tempDir } from './tools.ts'

const missingFrom = (file, names) => names.filter((name) => !readFileSync(file, 'utf8').includes(name))

test('the manual explains every reason, cause, finding and anomaly', () => {
  expect(
    missingFrom(
      'docs/findings.md',
      [...REASONS, ...GUEST_CAUSES, ...FINDING_CODES, ...ANOMALY_CODES].map((code) => `\`${code}\``),
    ),
  ).toEqual([])
})

test('the manual and .env.example name every setting that is read', () => {
  const asked = new Set()
  const spy = vi.spyOn(SettingsReader.prototype, 'raw').mockImplementation((name) => void asked.add(name))
  settingsFrom({})
  spy.mockRestore()
  const names = [...asked].map((name) => name.replace(/_FILE$/, (ending) => (name.startsWith('AUDIT') ? ending : '')))
  expect(names.length).toBeGreaterThan(40)
  expect(missingFrom('.env.example', names)).toEqual([])
  expect(
    missingFrom(
      'docs/settings.md',
      names.map((name) => name.replace('PBS01', '')),
    ),
  ).toEqual([])
})

test.skipIf(!hasTool('systemd-analyze'))('the units pass systemd-analyze verify', () => {
  const { status, stderr } = spawnSync(
    'systemd-analyze',
    ['verify', 'examples/pve-backup-report.service', 'examples/pve-backup-report.timer'],
    { encoding: 'utf8' },
  )
  expect([status, stderr.split('\n').filter((line) => line.includes('pve-backup-report'))]).toEqual([0, []])
})

/** In this process, which then loads the compiler only once. */
async function checkImports(root) {
  const [{ argv }, log] = [process, vi.spyOn(console, 'log').mockImplementation(() => {})]
  onTestFinished(() => {
    Object.assign(process, { argv, exitCode: undefined })
    log.mockRestore()
  })
  process.argv = [...argv.slice(0, 2), root]
  await import(`${resolve('scripts/check-imports.mjs')}?${basename(root)}`)
  return { status: process.exitCode, stdout: log.mock.calls.join('\n') }
}

test.each([
  ['audit/guest/a.ts', "import '../../model/b.ts'\nimport '../inventory/b.ts'\nimport './b.ts'", null],
  ['audit/guest/a.ts', "import 'node:fs'", 'audit is pure'],
  ['audit/guest/a.ts', "await import('../../render/b.ts')", 'audit may not import from render'],
  ['audit/inventory/a.ts', "import '../guest/b.ts'", 'inventory may not import from guest'],
  ['audit/checks/a.ts', "import '../anomalies/b.ts'", 'checks may not import from anomalies'],
  ['audit/a.ts', '', 'no room of the audit'],
  ['archive/a.ts', "import '../deliver/b.ts'", 'archive may not import from deliver'],
])('the import check on %s with %j', async (file, content, fault) => {
  const root = tempDir()
  mkdirSync(dirname(join(root, 'src', file)), { recursive: true })
  writeFileSync(join(root, 'src', file), content)
  const { status, stdout } = await checkImports(root)
  expect([status, stdout]).toEqual([fault ? 1 : 0, expect.stringContaining(fault ?? 'one way')])
})
