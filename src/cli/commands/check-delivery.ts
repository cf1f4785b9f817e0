import { shownOrigin } from '../../config/url.ts'
import { checkDelivery } from '../../deliver/check.ts'
import { UsageError } from '../../model/errors.ts'
import type { Context, Outcome } from '../../run/context.ts'

export async function checkDeliveryAction({ flags, settings, terminal }: Context): Promise<Outcome> {
  const { mail, webhook, pingUrl } = settings.delivery
  terminal.progress('Sending the tests')
  const checks = await checkDelivery(settings)
  if (checks.length === 0) {
    const why = pingUrl ? ' PING_URL is never tested, since a ping would hide a dead nightly run.' : ''
    throw new UsageError([`There is no mail or webhook to test. Set SMTP_URL and MAIL_TO, or WEBHOOK_URL.${why}`])
  }
  const done = {
    mail: mail && `${mail.host}:${mail.port} took a test for ${mail.to}.`,
    webhook: webhook && `${shownOrigin(webhook.url) ?? 'The receiver'} took a test in the format ${webhook.format}.`,
  }
  const show = (state: string, channel: string, text: string) => {
    if (!flags.quiet || state === 'FAILED') terminal.line(`${channel.padEnd(8)} ${state.padEnd(7)} ${text}`)
  }
  for (const [channel, success] of Object.entries(done)) {
    const check = checks.find((candidate) => candidate.channel === channel)
    if (check) show(check.failure ? 'FAILED' : 'OK', channel, check.failure ?? `${success}`)
    else show('skipped', channel, 'It is not set up.')
  }
  if (pingUrl) show('skipped', 'ping', 'A ping would hide a dead nightly run.')
  return { checkFailed: checks.some(({ failure }) => failure !== null) }
}
