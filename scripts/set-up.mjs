// Makes a fresh clone ready to run: installs the dependencies if they are absent or outdated, then builds.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function npm(...args) {
  // Its output goes to stderr, so that stdout holds only what the command itself prints.
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json'))
  npm('ci', '--include=dev', '--ignore-scripts')
npm('run', '--silent', 'build')
