import type { Format } from '../archive/formats.ts'
import type { Language } from '../model/codes.ts'

export type ActionName =
  | 'generate-pdf'
  | 'check-config'
  | 'check-api'
  | 'dump-inventory'
  | 'dump-coverage'
  | 'dump-report-data'
  | 'dump-metrics'
  | 'explain'
  | 'verify'
  | 'setup'
  | 'check-delivery'
  | 'status'

/** What the command line asks for. */
export interface Flags {
  action: ActionName
  verify: string | undefined
  explain: number | undefined
  demo: boolean
  fromEvidence: string[]
  clusters: string[]
  /** Not parsed yet, because its days depend on the report's time zone. */
  period: string | undefined
  config: string | undefined
  language: Language | undefined
  outputDirectory: string | undefined
  formats: Format[]
  failOn: 'at-risk' | 'unprotected' | undefined
  quiet: boolean
  verbose: boolean
  errors: string[]
  /** An option or a value was not understood, so it is not known which settings the run needs. */
  hasUnknownWords: boolean
  /** A mistyped option resembles one that asks for something other than the nightly report, such as `--demo`. */
  mayMeanAnotherRun: boolean
}
