import { hostname } from 'node:os'
import { redactor } from '../api/redact.ts'
import { failuresOf } from '../deliver/failures.ts'
import { sendMail } from '../deliver/mail.ts'
import { postWebhookMessage } from '../deliver/webhook.ts'
import { failureMail } from '../render/messages/mail.ts'
import { failureWebhookMessage } from '../render/messages/webhook.ts'
import { type Context, isLive } from './context.ts'
import type { Flags } from './flags.ts'

function isNightly(flags: Flags): boolean {
  // Someone who mistypes a command by hand sees the error, and nobody else needs a mail about it.
  const mistypedByHand = flags.errors.length > 0 && (flags.mayMeanAnotherRun || process.stderr.isTTY)
  return flags.action === 'generate-pdf' && isLive(flags) && !mistypedByHand
}

async function send({ flags, settings, terminal }: Context, messages: string[]): Promise<void> {
  if (!isNightly(flags)) return
  const { output, delivery, secrets } = settings
  const { mail } = delivery
  const causes = messages.map(redactor(secrets))
  const byMail = async () => mail && sendMail(mail, failureMail(causes, output))
  const byWebhook = async () => postWebhookMessage(delivery, failureWebhookMessage(causes, hostname(), output))
  for (const failure of await failuresOf([byMail(), byWebhook()])) terminal.error(failure)
}

/**
 * Returns the function that tells the admin that the nightly run made no report. Only its first call sends anything.
 */
export function failureNotifier(context: Context): (messages: string[]) => Promise<void> {
  let sending: Promise<void> | undefined
  return (messages) => {
    sending ??= send(context, messages)
    return sending
  }
}
