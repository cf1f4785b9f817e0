import type { Settings } from '../config/settings.ts'
import type { Result } from '../model/report/estate.ts'
import type { ActionName, Flags } from './flags.ts'
import type { Output } from './output.ts'
import type { Shutdown } from './shutdown.ts'

export interface Context {
  flags: Flags
  settings: Settings
  terminal: Output
  /** The time at which the run started, in seconds. Every step uses this instead of the clock. */
  now: number
  shutdown: Shutdown
}

/** The result of a command. `cli/dispatch.ts` picks the exit code from it. */
export interface Outcome {
  result?: Result
  checkFailed?: boolean
  /** The report was stored, but a requested format could not be made. */
  formatFailed?: boolean
  deliveryFailed?: boolean
  /** In a report for a period, the evidence of at least one day is damaged. */
  damaged?: boolean
  /** The state that `--status` found. */
  pluginState?: 'OK' | 'WARNING' | 'CRITICAL' | 'UNKNOWN'
}

const NEED_NO_SERVER: ActionName[] = ['verify', 'setup', 'check-delivery', 'status']

/** Whether this run reads real servers. Only such a run needs their settings and sends the nightly report. */
export const isLive = ({ demo, fromEvidence, period, action }: Flags): boolean =>
  !demo && fromEvidence.length === 0 && period === undefined && !NEED_NO_SERVER.includes(action)
