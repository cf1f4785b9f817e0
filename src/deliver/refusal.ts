import { unescape as percentDecoded } from 'node:querystring'
import { z } from 'zod'
import { HIDDEN } from '../api/redact.ts'
import type { Route } from '../config/delivery.ts'
import { shownOrigin } from '../config/url.ts'
import type { WebhookSettings } from '../config/webhook.ts'
import { shorten } from '../render/i18n/text.ts'
import { type Answer, basicLogin } from './request.ts'

const LONGEST_REASON = 200
/** A word that shares this many characters in a row with a secret is taken for a part of it. */
const TELLING_RUN = 8
const SHORTEST_INSIDE_WORDS = 4

/** Gotify explains itself in the first, Mattermost and Discord in the second, ntfy in the third. */
const Explained = z.object({ errorDescription: z.unknown(), message: z.unknown(), error: z.unknown() }).partial()

function reasonIn(text: string): string {
  try {
    const { errorDescription, message, error } = Explained.parse(JSON.parse(text))
    return [errorDescription, message, error].find((field) => typeof field === 'string') ?? text
  } catch {
    return text
  }
}

const partsOf = (text: string) => percentDecoded(text.toLowerCase()).match(/[\p{L}\p{N}_-]+/gu) ?? []

/** A receiver may quote a secret in part, in another case or escaped, so each word that recalls one goes whole. */
export function withoutSecrets(text: string, secrets: string[]): string {
  const runs = secrets.flatMap(partsOf).flatMap((part) => {
    const length = Math.max(1, part.length - TELLING_RUN + 1)
    return Array.from({ length }, (_, start) => part.slice(start, start + TELLING_RUN))
  })
  const recalls = (part: string) =>
    runs.some((run) => (run.length < SHORTEST_INSIDE_WORDS ? part === run : part.includes(run)))
  return text.replace(/\S+/g, (word) => (partsOf(word).some(recalls) ? HIDDEN : word))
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

/** The status, the receiver's own words without anything of the URL, and what to mend. */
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
