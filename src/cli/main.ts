#!/usr/bin/env node
import { constants } from 'node:os'
import { setFlagsFromString } from 'node:v8'
import { errorCode, errorText } from '../model/errors.ts'
import type { Context } from './context.ts'
import { EXIT, messagesOf, run } from './run.ts'
import { Terminal } from './terminal.ts'

// A large site's answers are mostly garbage, which V8 would let grow to four times the live data.
setFlagsFromString('--heap-growing-percent=50')

const terminal = new Terminal()
const cleanUps: Context['cleanUps'] = []
const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve))

/** An explicit exit, since a connection attempt to a dead server would hold the process until its own timeout. */
async function leave(code: number): Promise<never> {
  terminal.close()
  await Promise.allSettled(cleanUps.map((cleanUp) => cleanUp()))
  process.exit(code)
}

for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
  process.once(signal, () => leave(128 + constants.signals[signal]))
}
process.on('uncaughtException', (error) => {
  for (const message of messagesOf(error)) terminal.error(message)
  leave(EXIT.failed)
})
let outputFailed = false
process.stdout.on('error', (error) => {
  // A reader such as `head` may leave early.
  if (errorCode(error) === 'EPIPE' || outputFailed) return
  outputFailed = true
  terminal.error(`Cannot write the output: ${errorText(error)}.`)
})
process.stderr.on('error', () => {})

const code = await run(process.argv.slice(2), terminal, cleanUps)
await flushed(process.stdout)
await flushed(process.stderr)
await leave(outputFailed ? EXIT.failed : code)
