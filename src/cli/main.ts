#!/usr/bin/env node
// Node.js 12 must be able to parse this file, to say that it is too old: no static import, `?.`, `??` or top-level await.

const SUPPORTED = '20.19'
const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)
// Versions from 20.15 work, although they are not supported.
const isTooOld = major < 20 || (major === 20 && minor < 15)

// For Nagios, exit code 1 is a warning about the backups. A failure of the plugin itself is 3, with its message on
// stdout.
const isPlugin = process.argv.includes('--status')
const failed = isPlugin ? 3 : 1
// This is the exit code if the event loop empties before the run has finished.
process.exitCode = failed

function refuse(message: string): void {
  const stream = isPlugin ? process.stdout : process.stderr
  stream.on('error', () => {})
  stream.write(`${isPlugin ? 'BACKUPS UNKNOWN -' : 'error:'} ${message}\n`)
}

const needs = `pve-backup-report needs Node.js ${SUPPORTED} or later, and this is ${process.versions.node}.`

if (isTooOld) refuse(`${needs} Upgrade Node.js, or install the Debian package, which includes Node.js.`)
else
  import('./process.ts')
    .then(({ runAsProcess }) => runAsProcess({ isPlugin, failed }))
    .catch((error) => refuse(`Cannot start: ${`${error}`.split('\n')[0]}. Reinstall pve-backup-report. ${needs}`))
