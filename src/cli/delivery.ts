import { basename } from 'node:path'
import type { publish } from '../archive/publish.ts'
import { failuresOf } from '../deliver/failures.ts'
import { sendMail } from '../deliver/mail.ts'
import { ping } from '../deliver/ping.ts'
import { postNotice } from '../deliver/webhook.ts'
import type { Brief } from '../render/brief.ts'
import { reportMail } from '../render/mail.ts'
import { reportNotice } from '../render/notice.ts'
import type { Context } from './context.ts'

/** Mail, webhook and ping. Gives what failed. */
export async function deliver(
  { settings, terminal }: Context,
  brief: Brief,
  { paths, manifestHash }: ReturnType<typeof publish>,
  pdf: Uint8Array | string | undefined,
): Promise<string[]> {
  const { mail, webhook, webhookBars, pingUrl, route } = settings.delivery
  const isDue = ({ when }: { when: string }) => when === 'always' || brief.hasProblems
  const byMail = async () => {
    if (!mail || !isDue(mail)) return null
    terminal.progress('Sending the mail')
    const names = paths.map((path) => basename(path))
    const attachment = pdf === undefined ? undefined : { filename: names[0] ?? 'report.pdf', content: Buffer.from(pdf) }
    return sendMail(mail, { ...reportMail(brief, settings.output, names, manifestHash), attachment })
  }
  const owesPost = webhook ? isDue(webhook) : webhookBars.length > 0
  const byWebhook = async () => (owesPost ? postNotice(settings.delivery, reportNotice(brief, manifestHash)) : null)
  const failures = await failuresOf([byMail(), byWebhook()])
  return pingUrl ? [...failures, ...(await failuresOf([ping(pingUrl, route)]))] : failures
}
