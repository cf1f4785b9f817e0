import { unescape as percentDecoded } from 'node:querystring'
import { z } from 'zod'
import { HIDDEN } from '../api/redact.ts'
import type { Route } from '../config/delivery.ts'
import { shownOrigin } from '../config/url.ts'
import type { WebhookSettings } from '../config/webhook.ts'
import { shorten } from '../render/i18n/text.ts'
import { type Answer, basicLogin } from './request.ts'

const LONGEST_REASON = 200
/** A word that has this many consecutive characters of a secret is treated as part of that secret. */
const FRAGMENT_LENGTH = 8
const SHORTEST_INSIDE_WORDS = 4

/** Gotify gives its reason in `errorDescription`, Mattermost and Discord in `message`, and ntfy in `error`. */
const ErrorBody = z.object({ errorDescription: z.unknown(), message: z.unknown(), error: z.unknown() }).partial()

function reasonIn(text: string): string {
  try {
    const { errorDescription, message, error } = ErrorBody.parse(JSON.parse(text))
    return [errorDescription, message, error].find((field) => typeof field === 'string') ?? text
  } catch {
    return text
  }
}

const partsOf = (text: string) => percentDecoded(text.toLowerCase()).match(/[\p{L}\p{N}_-]+/gu) ?? []

/**
 * A server may quote a secret in part, in another case or escaped, so every word that resembles one is hidden entirely.
 */
export function withoutSecrets(text: string, secrets: string[]): string {
  const fragments = secrets.flatMap(partsOf).flatMap((part) => {
    const length = Math.max(1, part.length - FRAGMENT_LENGTH + 1)
    return Array.from({ length }, (_, start) => part.slice(start, start + FRAGMENT_LENGTH))
  })
  const resemblesSecret = (part: string) =>
    fragments.some((fragment) =>
      fragment.length < SHORTEST_INSIDE_WORDS ? part === fragment : part.includes(fragment),
    )
  return text.replace(/\S+/g, (word) => (partsOf(word).some(resemblesSecret) ? HIDDEN : word))
}

const loginSecrets = (url: URL) => [url.username, url.password, basicLogin(url) ?? '']

function adviceFor(status: number, { format }: WebhookSettings): string {
  if (status >= 300 && status < 400) return 'Redirects are not followed. Put the final address in WEBHOOK_URL.'
  if (status === 401 || status === 403) return 'Check the token or the login in WEBHOOK_URL.'
  if ([400, 413, 415, 422].includes(status))
    return `WEBHOOK_FORMAT is ${format}. Check that this service accepts that format.`
  if (status === 429 || status >= 500)
    return 'The service is busy or has a problem. Test it again later with --check-delivery.'
  return format === 'gotify'
    ? 'Write WEBHOOK_URL as https://gotify.example.org/message?token=TOKEN.'
    : 'Check WEBHOOK_URL.'
}

/** The status, the service's own reason with every part of the URL hidden, and what to fix. */
export function explainRefusal({ status, text }: Answer, webhook: WebhookSettings, { proxy }: Route): string {
  const { url } = webhook
  const values = [...url.searchParams].map(([name, value]) => value || name)
  const secrets = [
    shownOrigin(url) ? url.pathname : url.hostname,
    ...values,
    ...loginSecrets(url),
    ...(proxy ? loginSecrets(proxy) : []),
  ]
  const reason = shorten(withoutSecrets(reasonIn(text), secrets), LONGEST_REASON)
  return `HTTP ${status}${reason ? ` (${reason})` : ''}. ${adviceFor(status, webhook)}`
}
