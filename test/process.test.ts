import { spawnSync } from 'node:child_process'
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { errorLine } from '../src/cli/commands/status.ts'
import { tempDir } from './tools.ts'

const { bin, engines } = JSON.parse(readFileSync('package.json', 'utf8'))

/** `prelude` is code that runs in the command's process before the command does. */
function runAfter(prelude, args, stdout = 'pipe') {
  const preload = ['--import', `data:text/javascript,${encodeURIComponent(prelude)}`]
  return spawnSync(process.execPath, [...preload, resolve(bin['pve-backup-report']), ...args], {
    cwd: tempDir(),
    env: {},
    encoding: 'utf8',
    stdio: ['ignore', stdout, 'pipe'],
  })
}
const onNode = (version) => `Object.defineProperty(process.versions, 'node', { value: '${version}' })`
const onceHandled = (event, code) =>
  `process.on('newListener', (name) => name === '${event}' && process.nextTick(() => { ${code} }))`

test.each(['18.19.0', '20.9.0'])('on Node.js %s it names the release that package.json asks for', (version) => {
  const needs = expect.stringContaining(`Node.js ${engines.node.replace('>=', '')} or later, and this is ${version}.`)
  expect(runAfter(onNode(version), ['--demo'])).toMatchObject({ status: 1, stdout: '', stderr: needs })
  expect(runAfter(onNode(version), ['--status'])).toMatchObject({ status: 3, stdout: needs, stderr: '' })
})

test.each([
  ['a signal while it loads', onceHandled('SIGHUP', "process.kill(process.pid, 'SIGTERM')"), 'stopped by SIGTERM'],
  ['an uncaught exception', onceHandled('uncaughtException', "throw new Error('a|b')"), 'Unexpected failure: a/b'],
  ['a failure to load', 'Object.fromEntries = Object.entries = undefined', 'Cannot start: TypeError'],
])('--status is UNKNOWN after %s', (_name, prelude, cause) => {
  const { status, stdout } = runAfter(prelude, ['--status'])
  expect([status, stdout]).toEqual([3, expect.stringMatching(`^${errorLine([''])}.*${cause}`)])
})

test.skipIf(!existsSync('/dev/full'))('--status is UNKNOWN when it cannot print', () => {
  const full = openSync('/dev/full', 'w')
  onTestFinished(() => closeSync(full))
  // The version alone would exit 0.
  const { status, stderr } = runAfter('', ['--status', '--version'], full)
  expect([status, stderr]).toEqual([3, expect.stringContaining('Cannot write the output')])
})
