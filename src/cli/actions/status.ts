import { RunError } from '../../model/errors.ts'
import type { Context, Outcome } from '../context.ts'

export async function status(_context: Context): Promise<Outcome> {
  throw new RunError('--status is not built yet.')
}

/** The plugin's line for a fault of its own. */
export const faultLine = (messages: string[]): string => `UNKNOWN - ${messages.join(' ')}`
