import type { WebhookFormat } from '../config/webhook.ts'
import type { Urgency, WebhookMessage } from '../render/messages/webhook.ts'

export interface Post {
  headers: Record<string, string>
  body: string
}

/** Discord's limit, the lowest of the three that take Slack's format. */
const CHAT_CHARACTERS = 2000
/** ntfy turns a message of 4,096 bytes into an attachment. Gotify states no limit, and is read on the same phones. */
const PUSH_BYTES = 4000
const ZERO_WIDTH_SPACE = '\u200b'
/**
 * Matches the @ of a mention or mail address, the colon of a scheme, a dot in a domain, and the last dot of an IPv4
 * address.
 */
const LINK_SIGNS = /@|:(?=\/\/)|(?<=\S)\.(?=\p{L})|(?<=\d\.\d{1,3}\.\d{1,3})\.(?=\d)/gu
const FENCE = '```'
const LOOKALIKES: Record<string, string> = { '<': '‹', '>': '›', '&': '＆', '`': 'ˋ' }

const NTFY: Record<Urgency, { priority: string; tags: string }> = {
  calm: { priority: '2', tags: 'white_check_mark' },
  warning: { priority: '3', tags: 'warning' },
  alarm: { priority: '4', tags: 'rotating_light' },
}
const NTFY_ALIASES: Record<string, string[]> = {
  title: ['x-title', 'title', 't'],
  priority: ['x-priority', 'priority', 'prio', 'p'],
  tags: ['x-tags', 'tags', 'tag', 'ta'],
}
const GOTIFY_PRIORITY: Record<Urgency, number> = { calm: 2, warning: 5, alarm: 8 }

/** Each service makes a link of what looks like an address or a domain, even in plain text. */
const unlinked = (text: string) => text.replace(LINK_SIGNS, `$&${ZERO_WIDTH_SPACE}`)

/**
 * Makes text safe inside a code span or block, the only way to turn markup off that Slack, Mattermost and Discord
 * share. `<>&` become lookalikes: Slack needs entities for them, Mattermost would show the entities as written, and
 * both act on `<!here>` even in code.
 */
const safeInChat = (text: string) => unlinked(text).replace(/[<>&`]/g, (sign) => LOOKALIKES[sign] ?? '')

/** The most detailed body that fits after `frame` is applied. If none fits, the shortest one is cut. */
function fitted({ bodies }: WebhookMessage, frame: (body: string) => string, fits: (text: string) => boolean): string {
  const whole = bodies.map(frame).find(fits)
  if (whole !== undefined) return whole
  const characters = [...(bodies.at(-1) ?? '')]
  const cut = () => frame(`${characters.join('')}…`)
  while (characters.length > 0 && !fits(cut())) characters.splice(-20)
  return cut()
}

const pushText = (webhookMessage: WebhookMessage) =>
  fitted(webhookMessage, unlinked, (text) => Buffer.byteLength(text) <= PUSH_BYTES)
const asJson = (value: object): Post => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
})

function json({ event, complete, verdicts, actions, title, bodies, manifestHash }: WebhookMessage): Post {
  const message = `${title(String)}\n\n${bodies[0]}`
  return asJson({ schemaVersion: 1, event, complete, verdicts, actions, message, manifestHash })
}

function slack(webhookMessage: WebhookMessage): Post {
  const title = webhookMessage.title((name) => `\`${safeInChat(name)}\``)
  const frame = (body: string) => [title, FENCE, safeInChat(body), FENCE].join('\n')
  const text = fitted(webhookMessage, frame, ({ length }) => length <= CHAT_CHARACTERS)
  return asJson({ text, unfurl_links: false, unfurl_media: false })
}

function ntfy(webhookMessage: WebhookMessage, { searchParams }: URL): Post {
  const title = `=?UTF-8?B?${Buffer.from(webhookMessage.title(unlinked)).toString('base64')}?=`
  // A header would override what the admin chose in the URL.
  const headers = Object.entries({ title, ...NTFY[webhookMessage.urgency] })
    .filter(([name]) => !NTFY_ALIASES[name]?.some((alias) => searchParams.has(alias)))
    .map(([name, value]) => [`x-${name}`, value])
  return {
    headers: { 'content-type': 'text/plain; charset=utf-8', ...Object.fromEntries(headers) },
    body: pushText(webhookMessage),
  }
}

const gotify = (webhookMessage: WebhookMessage): Post =>
  asJson({
    title: webhookMessage.title(unlinked),
    message: pushText(webhookMessage),
    priority: GOTIFY_PRIORITY[webhookMessage.urgency],
    extras: { 'client::display': { contentType: 'text/plain' } },
  })

export const POSTS: Record<WebhookFormat, (webhookMessage: WebhookMessage, url: URL) => Post> = {
  json,
  slack,
  ntfy,
  gotify,
}
