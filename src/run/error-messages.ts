import { errorText, RunError, UsageError } from '../model/errors.ts'

/** What to tell the user of anything that was thrown. */
export function messagesOf(error: unknown): string[] {
  if (error instanceof UsageError) return error.errors
  return [
    error instanceof RunError
      ? error.message
      : `Unexpected failure: ${errorText(error)}. This is probably a bug. To report it, set DEBUG_DUMP_DIR to a folder, run the command again, and include the files written there.`,
  ]
}
