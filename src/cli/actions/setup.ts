import { RunError } from '../../model/errors.ts'
import type { Context, Outcome } from '../context.ts'

export async function setup(_context: Context): Promise<Outcome> {
  throw new RunError('--setup is not built yet.')
}
