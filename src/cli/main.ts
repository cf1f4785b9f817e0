#!/usr/bin/env node
import { constants } from 'node:os'
import { setFlagsFromString } from 'node:v8'
import { errorCode, errorText } from '../model/errors.ts'
import { Ending } from './ending.ts'
import { EXIT, messagesOf, run } from './run.ts'
import { Terminal } from './terminal.ts'

// A large site's answers are mostly garbage, which V8 would let grow to four times the live data.
setFlagsFromString('--heap-growing-percent=50')

const terminal = new Terminal()
const ending = new Ending()
const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve))

/** An explicit exit, since a connection attempt to a dead server would hold the process until its own timeout. */
async function leave(code: number, messages: string[] = []): Promise<void> {
  // The first cause stands: `timeout`, for one, sends its signal twice.
  if (ending.cutShort) return
  terminal.close()
  for (const message of messages) terminal.error(message)
  await ending.end(messages)
  process.exit(code)
}

for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
  const stopped = `The run was stopped by ${signal}. If a time limit sent it, raise that, or lower REPORT_DEADLINE_SECONDS.`
  process.on(signal, () => leave(128 + constants.signals[signal], signal === 'SIGINT' ? [] : [stopped]))
}
process.on('uncaughtException', (error) => leave(EXIT.failed, messagesOf(error)))
let outputFailed = false
process.stdout.on('error', (error) => {
  // A reader such as `head` may leave early.
  if (errorCode(error) === 'EPIPE' || outputFailed) return
  outputFailed = true
  terminal.error(`Cannot write the output: ${errorText(error)}.`)
})
process.stderr.on('error', () => {})

const code = await run(process.argv.slice(2), terminal, ending)
await flushed(process.stdout)
await flushed(process.stderr)
leave(outputFailed ? EXIT.failed : code)
