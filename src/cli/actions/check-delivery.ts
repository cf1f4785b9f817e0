import { RunError } from '../../model/errors.ts'
import type { Context, Outcome } from '../context.ts'

export async function checkDeliveryAction(_context: Context): Promise<Outcome> {
  throw new RunError('--check-delivery is not built yet.')
}
