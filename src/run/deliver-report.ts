import { basename } from 'node:path'
import type { Published } from '../archive/publish.ts'
import { failuresOf } from '../deliver/failures.ts'
import { sendMail } from '../deliver/mail.ts'
import { ping } from '../deliver/ping.ts'
import { postWebhookMessage } from '../deliver/webhook.ts'
import { reportMail } from '../render/messages/mail.ts'
import { type FormatFailure, unfinishedMail, unfinishedWebhookMessage } from '../render/messages/missing-format.ts'
import type { Summary } from '../render/messages/summary.ts'
import { reportWebhookMessage } from '../render/messages/webhook.ts'
import type { Context } from './context.ts'

/** Mail, webhook and ping. Gives what failed. A run that lacks a format always says so, and does not ping. */
export async function deliver(
  { settings, terminal }: Context,
  summary: Summary,
  { paths, manifestHash }: Published,
  pdf: Uint8Array | string | undefined,
  unmade: FormatFailure[] = [],
): Promise<string[]> {
  const { mail, webhook, webhookBars, pingUrl, route } = settings.delivery
  const isFinished = unmade.length === 0
  const isDue = ({ when }: { when: string }) => when === 'always' || summary.hasProblems || !isFinished
  const byMail = async () => {
    if (!mail || !isDue(mail)) return null
    terminal.progress('Sending the mail')
    const names = paths.map((path) => basename(path))
    const attachment = pdf === undefined ? undefined : { filename: names[0] ?? 'report.pdf', content: Buffer.from(pdf) }
    const letter = reportMail(summary, settings.output, names, manifestHash)
    return sendMail(mail, { ...(isFinished ? letter : unfinishedMail(letter, summary, unmade)), attachment })
  }
  const byWebhook = async () => {
    if (webhook ? !isDue(webhook) : webhookBars.length === 0) return null
    const notice = reportWebhookMessage(summary, manifestHash)
    return postWebhookMessage(
      settings.delivery,
      isFinished ? notice : unfinishedWebhookMessage(notice, summary, unmade),
    )
  }
  const failures = await failuresOf([byMail(), byWebhook()])
  return pingUrl && isFinished ? [...failures, ...(await failuresOf([ping(pingUrl, route)]))] : failures
}
