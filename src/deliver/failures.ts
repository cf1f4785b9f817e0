import { errorText } from '../model/errors.ts'

/**
 * Waits for deliveries that run in parallel, and returns their failures. One that throws does not affect the others.
 */
export async function failuresOf(deliveries: Promise<string | null>[]): Promise<string[]> {
  return (await Promise.allSettled(deliveries)).flatMap((result) =>
    result.status === 'fulfilled' ? (result.value ?? []) : `A delivery failed: ${errorText(result.reason)}.`,
  )
}
