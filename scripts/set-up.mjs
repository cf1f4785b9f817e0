// Makes a fresh clone ready to run: installs the dependencies if any is absent, then builds.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

function npm(...args) {
  // Its output goes to stderr, so that stdout holds only what the command itself prints.
  // `npm install --global` of a git URL hands its flag down to this script, where it would leave out the compiler.
  const { status } = spawnSync('npm', [...args, '--global=false', '--prefix=.'], { stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const installed = Object.keys({ ...dependencies, ...devDependencies }).every((name) =>
  existsSync(`node_modules/${name}`),
)
if (!installed) npm('ci', '--include=dev', '--ignore-scripts')
npm('run', '--silent', 'build')
