import type { Context, Outcome } from '../../run/context.ts'
import { readStatus } from '../../run/status/index.ts'
import { pluginLine } from '../../run/status/line.ts'

export async function status(context: Context): Promise<Outcome> {
  const { state, line } = readStatus(context)
  context.terminal.line(line)
  return { pluginState: state }
}

/** The line that `--status` prints when the check itself fails. */
export const errorLine = (messages: string[]): string => pluginLine('UNKNOWN', messages.join(' '))
