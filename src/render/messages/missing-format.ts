// The messages for a run that checked the backups and stored its evidence, but could not create one of the formats.

import { shorten } from '../i18n/text.ts'
import type { MailMessage } from './mail.ts'
import type { Summary } from './summary.ts'
import type { WebhookMessage } from './webhook.ts'

export interface FormatFailure {
  format: string
  message: string
}

const MAX_LENGTH = { name: 80, message: 400 }

function failureTexts({ translator, name, totals, complete }: Summary, failures: FormatFailure[]) {
  const formats = translator.format.list(failures.map(({ format }) => format.toUpperCase()))
  const paragraphs = [
    translator.text('notice.unfinished', { formats }),
    ...failures.map(({ message }) => shorten(message, MAX_LENGTH.message)),
    translator.text('notice.unfinishedReplay'),
  ]
  return {
    title: (quote: (name: string) => string) =>
      translator.text('notice.unfinishedTitle', {
        cluster: quote(shorten(name, MAX_LENGTH.name)),
        totals,
        formats,
        complete,
      }),
    opening: `${paragraphs.join('\n\n')}\n\n`,
  }
}

/** The usual mail, with the failure first in its subject and in its text. */
export function unfinishedMail(mail: MailMessage, summary: Summary, failures: FormatFailure[]): MailMessage {
  const { title, opening } = failureTexts(summary, failures)
  return { subject: title(String), text: opening + mail.text }
}

export function unfinishedWebhookMessage(
  message: WebhookMessage,
  summary: Summary,
  failures: FormatFailure[],
): WebhookMessage {
  const { title, opening } = failureTexts(summary, failures)
  return { ...message, event: 'failure', urgency: 'alarm', title, bodies: message.bodies.map((body) => opening + body) }
}
