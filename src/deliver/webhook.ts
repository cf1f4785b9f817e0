import type { DeliverySettings, Route } from '../config/delivery.ts'
import { shownOrigin } from '../config/url.ts'
import type { WebhookSettings } from '../config/webhook.ts'
import type { WebhookMessage } from '../render/messages/webhook.ts'
import { explainRefusal, withoutSecrets } from './refusal.ts'
import { explainRequestFailure, request } from './request.ts'
import { POSTS } from './webhook-formats.ts'

/**
 * Sends one POST, and never retries, since the message could then appear twice. Returns the failure as a sentence,
 * without the URL.
 */
export async function sendWebhook(
  webhook: WebhookSettings,
  route: Route,
  message: WebhookMessage,
): Promise<string | null> {
  const { url, format } = webhook
  const origin = shownOrigin(url)
  const failure = (why: string) => `Cannot post to the webhook${origin ? ` at ${origin}` : ''}: ${why}`
  try {
    const answer = await request(url, { method: 'POST', ...POSTS[format](message, url) }, route)
    return answer.ok ? null : failure(explainRefusal(answer, webhook, route))
  } catch (error) {
    const why = explainRequestFailure(error, 'WEBHOOK_URL')
    return failure(origin ? why : withoutSecrets(why, [url.hostname]))
  }
}

/** Posts a run's message, if a webhook is set up. */
export async function postWebhookMessage(
  { webhook, route, webhookBlockers }: DeliverySettings,
  message: WebhookMessage,
): Promise<string | null> {
  if (webhookBlockers.length > 0) return `Nothing was posted to the webhook. ${webhookBlockers.join(' ')}`
  return webhook && sendWebhook(webhook, route, message)
}
