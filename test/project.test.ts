import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hasTool, tempDir } from './tools.ts'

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

function projectWith(files) {
  const root = tempDir()
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'src', file)), { recursive: true })
    writeFileSync(join(root, 'src', file), content)
  }
  return root
}

test.each([
  ['audit/guest/a.ts', "import '../../model/b.ts'\nimport '../inventory/b.ts'\nimport './b.ts'", null],
  ['audit/guest/a.ts', 'const date = new Date(job.process), { fetch: asked } = { fetch: 1 }', null],
  ['audit/guest/a.ts', "import 'node:fs'", 'audit is pure, and may not use node:fs'],
  ['audit/guest/a.ts', "import { readFileSync } from 'fs'", 'may not use fs'],
  ['audit/guest/a.ts', "import { request } from 'undici'", 'may not use undici'],
  ['audit/guest/a.ts', "process.getBuiltinModule('fs')", 'may not use process'],
  ['audit/guest/a.ts', 'await import(name)', 'may not use a computed import'],
  ['audit/guest/a.ts', "import '../../config/text-file.ts'", 'audit may not import from config'],
  ['scope/a.ts', 'const now = Date.now()', 'may not use Date.now'],
  ['period/a.ts', 'const today = new Date()', 'may not use the clock'],
  ['model/a.ts', 'const pages = await fetch(url)', 'may not use fetch'],
  ['audit/guest/a.ts', "await import('../../render/b.ts')", 'audit may not import from render'],
  ['audit/inventory/a.ts', "import '../guest/b.ts'", 'inventory may not import from guest'],
  ['audit/checks/a.ts', "import '../anomalies/b.ts'", 'checks may not import from anomalies'],
  ['audit/a.ts', '', 'not a layer of the audit'],
  ['archive/a.ts', "import '../deliver/b.ts'", 'archive may not import from deliver'],
  ['render/a.ts', "import '../../fixtures/b.ts'", 'render may not import from fixtures'],
])('the import check on %s with %j', async (file, content, error) => {
  const { status, stdout } = await checkImports(projectWith({ [file]: content }))
  expect([status, stdout]).toEqual([error ? 1 : 0, expect.stringContaining(error ?? 'one way')])
})

test('the import check finds a circle that passes through a type', async () => {
  const root = projectWith({ 'run/a.ts': "import { b } from './b.ts'", 'run/b.ts': "import type { A } from './a.ts'" })
  expect(await checkImports(root)).toEqual({ status: 1, stdout: expect.stringContaining('import each other') })
})
