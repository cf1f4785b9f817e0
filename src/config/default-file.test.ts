import fs, { writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import {
  childEnvironment,
  defaultSettingsFile,
  loadOptionalSettings,
  loadSettings,
  SYSTEM_SETTINGS_FILE,
} from './settings.ts'

const disk = { folder: '', forbidden: false }

/** The system's file and the working folder's are both looked for in a folder of the test's own. */
function redirect(name) {
  const original = fs[name]
  vi.spyOn(fs, name).mockImplementation((path, ...rest) => {
    const isSystem = path === SYSTEM_SETTINGS_FILE
    if (isSystem && disk.forbidden && ['accessSync', 'openSync'].includes(name))
      throw Object.assign(new Error('forbidden'), { code: 'EACCES' })
    const own = isSystem ? 'system.env' : path === '.env' && 'local.env'
    return original(own ? `${disk.folder}/${own}` : path, ...rest)
  })
}

const CLUSTER = { PVE_API_URL: 'other.example.org', PVE_API_TOKEN_ID: 'a@pve!b', PVE_API_TOKEN_SECRET: 'secret' }
const write = (name) => writeFileSync(join(disk.folder, `${name}.env`), `REPORT_OUTPUT_DIR=/${name}\n`)
const folderWith = (environment) => loadSettings({}, environment, undefined).output.directory

beforeEach(() => {
  Object.assign(disk, { folder: tempDir(), forbidden: false })
  for (const name of ['accessSync', 'existsSync', 'openSync', 'statSync']) redirect(name)
  syncBuiltinESMExports()
})

afterEach(() => {
  vi.restoreAllMocks()
  syncBuiltinESMExports()
})

test.each([
  [[], '.env', './reports'],
  [['system'], SYSTEM_SETTINGS_FILE, '/system'],
  [['system', 'local'], '.env', '/local'],
])('with the files %j, the default is %s', (files, path, folder) => {
  files.forEach(write)
  expect([defaultSettingsFile(), folderWith({})]).toEqual([path, folder])
})

test("an environment that is enough by itself takes nothing from the system's file", () => {
  write('system')
  expect(folderWith({ PVE_API_URL: CLUSTER.PVE_API_URL })).toBe('/system')
  expect(folderWith(CLUSTER)).toBe('./reports')
  disk.forbidden = true
  expect(loadSettings({}, CLUSTER, undefined).errors).toEqual({ output: [], live: [], delivery: [] })
})

test("a user who may not read the system's file is told so, and of nothing else", () => {
  write('system')
  disk.forbidden = true
  const { errors, site } = loadSettings({}, {}, undefined)
  expect(errors).toEqual({ output: [expect.stringMatching(/may not read \/etc.*as root/)], live: [], delivery: [] })
  expect(site.pve.lacking).toEqual([])
})

test.each([false, true])("a demo leaves the system's file alone (forbidden: %s)", (forbidden) => {
  write('system')
  disk.forbidden = forbidden
  const { output, errors, nonFatalErrors } = loadOptionalSettings({}, {})
  expect([output.directory, errors.output, nonFatalErrors.output]).toEqual(['./reports', [], []])
})

test.each(['WEBHOOK_URL', 'DELIVERY_PROXY'])('other programs are not given %s', (name) => {
  vi.stubEnv(name, 'https://user:secret@example.org')
  onTestFinished(() => vi.unstubAllEnvs())
  expect(childEnvironment()).not.toHaveProperty(name)
})
