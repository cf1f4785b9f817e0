import { RunError } from '../../model/errors.ts'
import type { Context, Outcome } from '../context.ts'

export async function period(_context: Context): Promise<Outcome> {
  throw new RunError('--period is not built yet.')
}
