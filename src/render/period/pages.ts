import { RunError } from '../../model/errors.ts'
import type { Printable } from '../documents.ts'
import type { Branding } from '../templates.ts'

export interface PeriodJob {
  kind: 'period'
  look: Branding
}

export function periodPages(_job: PeriodJob): Printable {
  throw new RunError('--period is not built yet.')
}
