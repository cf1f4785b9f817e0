import { spawn } from 'node:child_process'
import { childEnvironment } from '../config/settings.ts'
import { MIB } from '../config/text-file.ts'
import { errorCode, errorText } from '../model/errors.ts'
import { missing, type Part, type ReadFailure, read, readFailure } from '../model/part.ts'
import type { ClientOptions } from './client.ts'
import { RESPONSE_LIMIT } from './exchange.ts'

/** Runs a program and returns its standard output. */
export type RunCommand = (program: string, args: string[]) => Promise<Part<string>>

const NOT_FOUND = 127

function execute(
  program: string,
  args: string[],
  timeoutSeconds: number,
  deadline: AbortSignal,
): Promise<Part<string>> {
  const line = [program, ...args].join(' ')
  if (deadline.aborted) return Promise.resolve(missing(readFailure('deadline', line)))
  return new Promise((resolve) => {
    // cron's PATH lacks the folders where ZFS installs its tools.
    const PATH = `${process.env.PATH ?? '/usr/bin:/bin'}:/usr/sbin:/sbin`
    const env = { ...childEnvironment(), PATH, LC_ALL: 'C', TZ: 'UTC' }
    // It gets its own process group, so that its children are killed with it.
    const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'], detached: true })
    const output: Buffer[] = []
    let size = 0
    let stderr = ''

    const kill = () => {
      try {
        if (child.pid) process.kill(-child.pid, 'SIGKILL')
      } catch {
        // It has already ended.
      }
    }
    const finish = (result: Part<string>) => {
      clearTimeout(timer)
      deadline.removeEventListener('abort', onDeadline)
      process.off('exit', kill)
      resolve(result)
    }
    // A command stuck on a suspended pool survives even SIGKILL, so it is not waited for.
    const abandon = (kind: ReadFailure['kind'], detail: string) => {
      kill()
      child.stdout.destroy()
      child.stderr.destroy()
      child.unref()
      finish(missing(readFailure(kind, line, detail)))
    }
    const onDeadline = () => abandon('deadline', '')
    const timer = setTimeout(() => abandon('timeout', `${timeoutSeconds} s`), timeoutSeconds * 1000)
    deadline.addEventListener('abort', onDeadline)
    process.on('exit', kill)

    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size > RESPONSE_LIMIT) abandon('too-large', `${RESPONSE_LIMIT / MIB} MiB`)
      else output.push(chunk)
    })
    child.stderr.on('data', (chunk: Buffer) => {
      stderr = (stderr + chunk).slice(0, 4096)
    })
    child.on('error', (error) => {
      finish(
        missing(
          readFailure(errorCode(error) === 'ENOENT' ? 'command-missing' : 'command-failed', line, errorText(error)),
        ),
      )
    })
    child.on('close', (code) => {
      if (code === 0) return finish(read(Buffer.concat(output).toString()))
      const detail = stderr.replace(/\s+/g, ' ').trim().slice(0, 300)
      finish(missing(readFailure(code === NOT_FOUND ? 'command-missing' : 'command-failed', line, detail, code)))
    })
  })
}

/** Runs programs with no shell and no input, and ends any that outlives the timeout. */
export function commandRunner(
  timeoutSeconds: number,
  { deadline, onCall }: Pick<ClientOptions, 'deadline' | 'onCall'>,
): RunCommand {
  return async (program, args) => {
    const started = performance.now()
    const result = await execute(program, args, timeoutSeconds, deadline)
    onCall?.({
      line: [program, ...args].join(' '),
      outcome: result.state === 'missing' ? `${result.cause.kind}: ${result.cause.detail}` : 'exit 0',
      seconds: (performance.now() - started) / 1000,
      body: () => (result.state === 'missing' ? '' : result.value),
    })
    return result
  }
}
