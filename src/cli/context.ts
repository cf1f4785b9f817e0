import type { Settings } from '../config/settings.ts'
import type { Report } from '../model/report/index.ts'
import type { Ending } from './ending.ts'
import type { Flags } from './flags.ts'
import type { Terminal } from './terminal.ts'

export interface Context {
  flags: Flags
  settings: Settings
  terminal: Terminal
  /** The run's one reading of the clock. */
  now: number
  ending: Ending
}

/** What an action came to. The exit code is picked from it in one place. */
export interface Outcome {
  report?: Report
  checkFailed?: boolean
  deliveryFailed?: boolean
}

/** Whether this run asks real servers, and so needs their settings and delivers its report. */
export const isLive = ({ demo, fromEvidence, action }: Flags): boolean =>
  !demo && fromEvidence === undefined && action !== 'verify'
