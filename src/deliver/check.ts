import { hostname } from 'node:os'
import { redactor } from '../api/redact.ts'
import type { Settings } from '../config/settings.ts'
import { testMail } from '../render/messages/mail.ts'
import { testWebhookMessage } from '../render/messages/webhook.ts'
import { sendMail } from './mail.ts'
import { sendWebhook } from './webhook.ts'

export interface DeliveryCheck {
  channel: 'mail' | 'webhook'
  failure: string | null
}

/**
 * Sends a test on each channel that is set up, whatever its `*_WHEN` setting. It sends no ping, which the monitor would
 * count as a nightly run.
 */
export async function checkDelivery({ delivery, output, secrets }: Settings): Promise<DeliveryCheck[]> {
  const { mail, webhook, route, webhookSettingErrors } = delivery
  const check = async (channel: DeliveryCheck['channel'], sent: Promise<string | null> | string) => {
    const failure = await sent
    return { channel, failure: failure && redactor(secrets)(failure) }
  }
  const checks = mail ? [check('mail', sendMail(mail, testMail(hostname(), output)))] : []
  if (webhookSettingErrors.length > 0)
    checks.push(check('webhook', `Nothing was posted to the webhook. ${webhookSettingErrors.join(' ')}`))
  else if (webhook) checks.push(check('webhook', sendWebhook(webhook, route, testWebhookMessage(hostname(), output))))
  return Promise.all(checks)
}
