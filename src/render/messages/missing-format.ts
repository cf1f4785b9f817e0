// What is sent for a night that was audited and stored, but for which a format could not be made.

import { shorten } from '../i18n/text.ts'
import type { MailMessage } from './mail.ts'
import type { Summary } from './summary.ts'
import type { WebhookMessage } from './webhook.ts'

export interface FormatFailure {
  format: string
  message: string
}

const LONGEST = { name: 80, message: 400 }

function wordsOf({ translator, name, totals }: Summary, failures: FormatFailure[]) {
  const formats = translator.format.list(failures.map(({ format }) => format.toUpperCase()))
  const paragraphs = [
    translator.text('notice.unfinished', { formats }),
    ...failures.map(({ message }) => shorten(message, LONGEST.message)),
    translator.text('notice.unfinishedReplay'),
  ]
  return {
    title: (quote: (name: string) => string) =>
      translator.text('notice.unfinishedTitle', { cluster: quote(shorten(name, LONGEST.name)), totals, formats }),
    opening: `${paragraphs.join('\n\n')}\n\n`,
  }
}

/** The night's own mail, after the failure. */
export function unfinishedMail(letter: MailMessage, summary: Summary, failures: FormatFailure[]): MailMessage {
  const { title, opening } = wordsOf(summary, failures)
  return { subject: title(String), text: opening + letter.text }
}

export function unfinishedWebhookMessage(
  notice: WebhookMessage,
  summary: Summary,
  failures: FormatFailure[],
): WebhookMessage {
  const { title, opening } = wordsOf(summary, failures)
  return { ...notice, event: 'failure', urgency: 'alarm', title, bodies: notice.bodies.map((body) => opening + body) }
}
