import { shownOrigin } from '../../config/url.ts'
import { checkDelivery } from '../../deliver/check.ts'
import { UsageError } from '../../model/errors.ts'
import type { Context, Outcome } from '../../run/context.ts'

const CHANNELS = ['mail', 'webhook'] as const
const NOT_SET_UP = { mail: 'SMTP_URL and MAIL_TO are not set.', webhook: 'WEBHOOK_URL is not set.' }
const PING_NOT_TESTED = 'PING_URL is not tested, because the monitor would count the test as a nightly run.'

export async function testDelivery({ flags, settings, terminal }: Context): Promise<Outcome> {
  const { mail, webhook, pingUrl } = settings.delivery
  terminal.progress('Sending the test messages')
  const checks = await checkDelivery(settings)
  if (checks.length === 0) {
    const why = pingUrl ? ` ${PING_NOT_TESTED}` : ''
    throw new UsageError([`There is no mail or webhook to test. Set SMTP_URL and MAIL_TO, or WEBHOOK_URL.${why}`])
  }
  const successes = {
    mail: mail && `${mail.host}:${mail.port} accepted a test mail for ${mail.to}.`,
    webhook:
      webhook &&
      `${shownOrigin(webhook.url) ?? 'The webhook'} accepted a test message in the format ${webhook.format}.`,
  }
  const show = (state: string, channel: string, text: string) => {
    if (!flags.quiet || state === 'FAILED') terminal.line(`${channel.padEnd(8)} ${state.padEnd(7)} ${text}`)
  }
  for (const channel of CHANNELS) {
    const check = checks.find((candidate) => candidate.channel === channel)
    if (check) show(check.failure ? 'FAILED' : 'OK', channel, check.failure ?? `${successes[channel]}`)
    else show('skipped', channel, NOT_SET_UP[channel])
  }
  if (pingUrl) show('skipped', 'ping', PING_NOT_TESTED)
  return { checkFailed: checks.some(({ failure }) => failure !== null) }
}
