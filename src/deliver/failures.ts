import { errorText } from '../model/errors.ts'

/** Waits for deliveries that run side by side, so that one which hangs or throws holds up no other. */
export async function failuresOf(deliveries: Promise<string | null>[]): Promise<string[]> {
  return (await Promise.allSettled(deliveries)).flatMap((result) =>
    result.status === 'fulfilled' ? (result.value ?? []) : `A delivery failed: ${errorText(result.reason)}.`,
  )
}
