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
  /** As it was written, since its days depend on the report's zone. */
  period: string | undefined
  config: string | undefined
  language: Language | undefined
  outputDirectory: string | undefined
  formats: Format[]
  failOn: 'at-risk' | 'unprotected' | undefined
  quiet: boolean
  verbose: boolean
  faults: string[]
  /** A word was not understood, so what the run needs is not known. */
  unclear: boolean
  /** A mistyped flag looks like one that would have made this no nightly run. */
  mayMeanAnotherRun: boolean
}
