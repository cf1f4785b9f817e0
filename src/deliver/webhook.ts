import type { DeliverySettings, Route } from '../config/delivery.ts'
import { shownOrigin } from '../config/url.ts'
import type { WebhookSettings } from '../config/webhook.ts'
import type { WebhookMessage } from '../render/messages/webhook.ts'
import { explainRefusal, withoutSecrets } from './refusal.ts'
import { explainRequestFailure, request } from './request.ts'
import { POSTS } from './webhook-formats.ts'

/** One POST, never repeated, since a second could show twice. Gives the failure in words, without the URL. */
export async function sendWebhook(
  webhook: WebhookSettings,
  route: Route,
  notice: WebhookMessage,
): Promise<string | null> {
  const { url, format } = webhook
  const origin = shownOrigin(url)
  const failure = (why: string) => `Cannot post to the webhook${origin ? ` at ${origin}` : ''}: ${why}`
  try {
    const answer = await request(url, { method: 'POST', ...POSTS[format](notice, url) }, route)
    return answer.ok ? null : failure(explainRefusal(answer, webhook, route))
  } catch (error) {
    const why = explainRequestFailure(error, 'WEBHOOK_URL')
    return failure(origin ? why : withoutSecrets(why, [url.hostname]))
  }
}

/** A run's POST, if it has a webhook. */
export async function postWebhookMessage(
  { webhook, route, webhookBars }: DeliverySettings,
  notice: WebhookMessage,
): Promise<string | null> {
  if (webhookBars.length > 0) return `Nothing was posted to the webhook. ${webhookBars.join(' ')}`
  return webhook && sendWebhook(webhook, route, notice)
}
