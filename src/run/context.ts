import type { Settings } from '../config/settings.ts'
import type { Result } from '../model/report/estate.ts'
import type { ActionName, Flags } from './flags.ts'
import type { Output } from './output.ts'
import type { Shutdown } from './shutdown.ts'

export interface Context {
  flags: Flags
  settings: Settings
  terminal: Output
  /** The run's one reading of the clock. */
  now: number
  shutdown: Shutdown
}

/** What an action came to. The exit code is picked from it in one place. */
export interface Outcome {
  result?: Result
  checkFailed?: boolean
  /** The night is stored without a format that was asked for. */
  formatFailed?: boolean
  deliveryFailed?: boolean
  /** Of a period: a day's evidence is damaged. */
  damaged?: boolean
  /** Of `--status`. */
  pluginState?: 'OK' | 'WARNING' | 'CRITICAL' | 'UNKNOWN'
}

const NEED_NO_SERVER: ActionName[] = ['verify', 'setup', 'check-delivery', 'status']

/** Whether this run asks real servers, and so needs their settings and delivers its report. */
export const isLive = ({ demo, fromEvidence, period, action }: Flags): boolean =>
  !demo && fromEvidence.length === 0 && period === undefined && !NEED_NO_SERVER.includes(action)
