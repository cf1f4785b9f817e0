import { redactor } from '../api/redact.ts'
import { sendMail } from '../deliver/mail.ts'
import { failureMail } from '../render/mail.ts'
import { type Context, isLive } from './context.ts'
import type { Flags } from './flags.ts'

function isNightly(flags: Flags): boolean {
  const mistypedByHand = flags.faults.length > 0 && (flags.mayMeanAnotherRun || process.stderr.isTTY)
  return flags.action === 'generate-pdf' && isLive(flags) && !mistypedByHand
}

async function send({ flags, settings, terminal }: Context, messages: string[]): Promise<void> {
  const { mail } = settings.delivery
  if (!mail || !isNightly(flags)) return
  const failure = await sendMail(mail, failureMail(messages.map(redactor(settings.secrets)), settings.output))
  if (failure) terminal.error(failure)
}

/** A night with no report must not pass in silence. One mail goes, for the first cause. */
export function failureMailer(context: Context): (messages: string[]) => Promise<void> {
  let sending: Promise<void> | undefined
  return (messages) => {
    sending ??= send(context, messages)
    return sending
  }
}
