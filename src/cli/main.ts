#!/usr/bin/env node
import { constants } from 'node:os'
import { errorCode, errorText } from '../model/errors.ts'
import { EXIT, messagesOf, run } from './run.ts'
import { Terminal } from './terminal.ts'

const terminal = new Terminal()

// Exiting runs the 'exit' handlers, which end the browser and any command and remove their temporary files.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const)
  process.on(signal, () => process.exit(128 + constants.signals[signal]))
process.on('exit', () => terminal.close())
process.on('uncaughtException', (error) => {
  for (const message of messagesOf(error)) terminal.error(message)
  process.exit(EXIT.failed)
})
process.stdout.on('error', (error) => {
  // A reader such as `head` may leave early.
  if (errorCode(error) === 'EPIPE') return
  terminal.error(`Cannot write the output: ${errorText(error)}.`)
  process.exit(EXIT.failed)
})

const code = await run(process.argv.slice(2), terminal)
// A connection attempt to a dead server would otherwise hold the process until its own timeout.
process.stdout.write('', () => process.stderr.write('', () => setImmediate(() => process.exit(code))))
