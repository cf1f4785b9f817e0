import { constants } from 'node:os'
import { setFlagsFromString } from 'node:v8'
import { errorCode, errorText } from '../model/errors.ts'
import { messagesOf } from '../run/error-messages.ts'
import { Shutdown } from '../run/shutdown.ts'
import { Terminal } from './terminal.ts'

interface FailureMode {
  /** With `--status`, every failure has the same exit code and must print a line on stdout. */
  isPlugin: boolean
  failed: number
}

const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve))

/** Runs the command, and ends the process however the run ends. */
export async function runAsProcess({ isPlugin, failed }: FailureMode): Promise<void> {
  // Most of a large site's answers soon become garbage, and V8 would let the heap grow to four times the live data.
  setFlagsFromString('--heap-growing-percent=100')
  const terminal = new Terminal()
  const shutdown = new Shutdown()

  /** Exits explicitly, since a pending connection to a dead server would keep the process alive until its timeout. */
  async function exit(code: number, messages: string[] = []): Promise<void> {
    // Only the first call counts. `timeout`, for example, sends its signal twice.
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
        ? exit(failed, [`The check was stopped by ${signal}.`])
        : exit(128 + constants.signals[signal], signal === 'SIGINT' ? [] : [stopped]),
    )
  }
  let outputFailed = false
  process.stdout.on('error', (error) => {
    // A reader such as `head` may close the pipe early.
    if ((errorCode(error) === 'EPIPE' && !isPlugin) || outputFailed) return
    outputFailed = true
    terminal.error(`Cannot write the output: ${errorText(error)}.`)
  })
  process.stderr.on('error', () => {})

  // Imported after the handlers are set, so that a signal during loading is handled too.
  const { run } = await import('./dispatch.ts')
  process.on('uncaughtException', (error) => exit(failed, messagesOf(error)))

  const code = await run(process.argv.slice(2), terminal, shutdown)
  await flushed(process.stdout)
  await flushed(process.stderr)
  await exit(outputFailed ? failed : code)
}
