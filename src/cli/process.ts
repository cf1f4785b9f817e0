import { constants } from 'node:os'
import { setFlagsFromString } from 'node:v8'
import { errorCode, errorText } from '../model/errors.ts'
import { messagesOf } from '../run/error-messages.ts'
import { Shutdown } from '../run/shutdown.ts'
import { Terminal } from './terminal.ts'

interface Role {
  /** A Nagios plugin has one exit code for every fault of its own, and must print a line. */
  isPlugin: boolean
  failed: number
}

const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve))

/** Runs the command, and ends the process however the run ends. */
export async function runAsProcess({ isPlugin, failed }: Role): Promise<void> {
  // A large site's answers are mostly garbage, which V8 would let grow to four times the live data.
  setFlagsFromString('--heap-growing-percent=100')
  const terminal = new Terminal()
  const shutdown = new Shutdown()

  /** An explicit exit, since a connection attempt to a dead server would hold the process until its own timeout. */
  async function leave(code: number, messages: string[] = []): Promise<void> {
    // The first cause stands: `timeout`, for one, sends its signal twice.
    if (shutdown.cutShort) return
    terminal.close()
    for (const message of messages) {
      if (isPlugin) terminal.line(`BACKUPS UNKNOWN - ${terminal.hidden(message).replaceAll('|', '/')}`)
      else terminal.error(message)
    }
    await shutdown.end(messages)
    process.exit(code)
  }

  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
    const stopped = `The run was stopped by ${signal}. If a time limit stopped it, raise that limit, or set REPORT_DEADLINE_SECONDS below it so that the report is finished in time.`
    process.on(signal, () =>
      isPlugin
        ? leave(failed, [`The check was stopped by ${signal}.`])
        : leave(128 + constants.signals[signal], signal === 'SIGINT' ? [] : [stopped]),
    )
  }
  let outputFailed = false
  process.stdout.on('error', (error) => {
    // A reader such as `head` may leave early.
    if ((errorCode(error) === 'EPIPE' && !isPlugin) || outputFailed) return
    outputFailed = true
    terminal.error(`Cannot write the output: ${errorText(error)}.`)
  })
  process.stderr.on('error', () => {})

  // Only now, so that a signal that comes while it loads is handled too.
  const { run } = await import('./dispatch.ts')
  process.on('uncaughtException', (error) => leave(failed, messagesOf(error)))

  const code = await run(process.argv.slice(2), terminal, shutdown)
  await flushed(process.stdout)
  await flushed(process.stderr)
  await leave(outputFailed ? failed : code)
}
