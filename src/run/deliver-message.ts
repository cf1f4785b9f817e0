import { failuresOf } from '../deliver/failures.ts'
import { type Attachment, sendMail } from '../deliver/mail.ts'
import { ping } from '../deliver/ping.ts'
import { postWebhookMessage } from '../deliver/webhook.ts'
import type { Context } from './context.ts'
import type { Message } from './document.ts'

const isDue = ({ when }: { when: 'always' | 'problems' }, message: Message) => when === 'always' || message.hasProblems

async function byMail({ settings, terminal }: Context, message: Message, attachments: Attachment[]) {
  const { mail } = settings.delivery
  if (!mail || !isDue(mail, message)) return null
  terminal.progress('Sending the mail')
  return sendMail(mail, { ...message.mail(), attachments })
}

async function byWebhook({ settings: { delivery } }: Context, message: Message) {
  const { webhook, webhookBlockers } = delivery
  // A webhook whose settings cannot be used is reported as a failure on every run.
  const isWanted = webhook ? isDue(webhook, message) : webhookBlockers.length > 0
  return message.webhook && isWanted ? postWebhookMessage(delivery, message.webhook()) : null
}

/** Sends the mail and the webhook message, and then the ping. Returns a sentence for each failure. */
export async function deliver(context: Context, message: Message, attachments: Attachment[] = []): Promise<string[]> {
  const { errors, delivery } = context.settings
  // Errors in the mail settings stop a live run at its start. A run that reads no server gets this far with them.
  const mailErrors = errors.delivery.filter((error) => /\b(SMTP|MAIL)_/.test(error))
  const mailing =
    mailErrors.length > 0
      ? mailErrors.map(async (error) => `No mail was sent. ${error}`)
      : [byMail(context, message, attachments)]
  const failures = await failuresOf([...mailing, byWebhook(context, message)])
  if (message.pings && delivery.pingUrl) failures.push(...(await failuresOf([ping(delivery.pingUrl, delivery.route)])))
  return failures
}
