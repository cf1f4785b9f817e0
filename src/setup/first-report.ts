import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { builtScript } from '../config/package.ts'
import { errorText } from '../model/errors.ts'
import type { Account } from './host.ts'

/** The command with full paths, because cron's PATH has neither npm's nor nvm's folders. */
export const OWN_COMMAND = [process.execPath, builtScript('main')] as const

export interface ReportRun {
  /** Undefined if no report was made. */
  pdf: string | undefined
  /** Whether the report is complete and was delivered. */
  isClean: boolean
  /** Why the command could not be started. Once started, it prints its own errors. */
  failure?: string
}
export type MakeReport = (settingsFile: string, service: Account | null, stop: AbortSignal) => Promise<ReportRun>

/** Passes no setting through the environment, so that the first report is made as the nightly ones will be. */
function environment(service: Account | null): NodeJS.ProcessEnv {
  const { PATH, HOME, LANG, TZ, TMPDIR, XDG_CACHE_HOME } = process.env
  if (!service) return { PATH, HOME, LANG, TZ, TMPDIR, XDG_CACHE_HOME }
  return { PATH: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin', LANG }
}

/** Runs the command itself, whose progress, totals and errors go straight to the terminal. */
export const makeReport: MakeReport = async (settingsFile, service, stop) => {
  const [program, script] = OWN_COMMAND
  try {
    const child = spawn(program, [script, '--config', settingsFile], {
      ...(service && { ...service, cwd: '/' }),
      env: environment(service),
      stdio: ['ignore', 'pipe', 'inherit'],
      // A separate session keeps the service's user from typing into root's terminal.
      detached: true,
    })
    // With any other signal, the command would send a failure mail.
    stop.addEventListener('abort', () => child.kill('SIGINT'))
    const [paths, [code]] = await Promise.all([text(child.stdout), once(child, 'close')])
    return { pdf: paths.split('\n').find((path) => path.endsWith('.pdf')), isClean: code === 0 }
  } catch (error) {
    return { pdf: undefined, isClean: false, failure: `Cannot start ${program}: ${errorText(error)}.` }
  }
}
