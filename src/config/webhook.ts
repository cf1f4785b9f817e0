import { escapeLogin } from './address.ts'
import { BadValue, type SettingsReader, toChoice } from './reader.ts'
import { loginOf, shownOrigin, toUrl } from './url.ts'

export const WEBHOOK_FORMATS = ['json', 'slack', 'ntfy', 'gotify'] as const
export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number]

export interface WebhookSettings {
  url: URL
  format: WebhookFormat
  when: 'always' | 'problems'
}

const DISCORD = /(^|\.)discord(app)?\.com$/
const PUBLIC_SERVICES: [RegExp, RegExp, WebhookFormat][] = [
  [/^hooks\.slack\.com$/, /^\/services\//, 'slack'],
  [DISCORD, /\/webhooks\//, 'slack'],
  [/^ntfy\.sh$/, /^/, 'ntfy'],
]

/** The format that an address is known to need. */
export const formatNeededBy = ({ hostname, pathname }: URL): WebhookFormat | undefined =>
  PUBLIC_SERVICES.find(([host, path]) => host.test(hostname) && path.test(pathname))?.[2]

const toFormat = (text: string): WebhookFormat =>
  /^(mattermost|discord)$/i.test(text) ? 'slack' : toChoice(WEBHOOK_FORMATS)(text)

export function toWebhookUrl(text: string): URL {
  // The URL parser would drop a line break, and so join two lines of a file.
  if (/\s/.test(text)) throw new BadValue('use one address, with no space in it')
  return toUrl(escapeLogin(text), ['http:', 'https:'], 'https://chat.example.org/hooks/KEY')
}

/** Discord shows its address without `/slack`, and Gotify its own without `/message`. */
function endpointOf(given: URL, format: WebhookFormat): URL {
  const url = new URL(given)
  const path = url.pathname.replace(/\/$/, '')
  if (format === 'slack' && DISCORD.test(url.hostname)) url.pathname = `${path.replace(/\/slack$/, '')}/slack`
  if (format === 'gotify' && path === '') url.pathname = '/message'
  return url
}

/**
 * The parts of the URL to redact from every output, evidence included. A part that could be an ordinary name is not
 * redacted.
 */
function secretsOf(url: URL): string[] {
  const looksRandom = (part: string) => part.length >= 15 && /\d|[a-z][A-Z]/.test(part)
  const keys = [...url.pathname.split('/'), ...url.searchParams.values()].filter(looksRandom)
  return [url.href, ...keys, loginOf(url).password].filter(Boolean)
}

function readUrl(reader: SettingsReader): URL | undefined {
  const text = reader.secret('WEBHOOK_URL')
  if (text === undefined) return undefined
  try {
    const url = toWebhookUrl(text)
    const origin = shownOrigin(url)
    reader.secrets.push(...secretsOf(url))
    if (origin) reader.shown.set('WEBHOOK_URL', `${origin}/(hidden)`)
    return url
  } catch (error) {
    if (!(error instanceof BadValue)) throw error
    reader.nonFatalErrors.push(`WEBHOOK_URL is not valid: ${error.message}.`)
    return undefined
  }
}

export function readWebhook(reader: SettingsReader): WebhookSettings | null {
  const url = readUrl(reader)
  const chosen = reader.get('WEBHOOK_FORMAT', toFormat)
  const when = reader.get('WEBHOOK_WHEN', toChoice(['always', 'problems'] as const)) ?? 'always'
  if (!url) return null
  const [format, needed] = [chosen ?? 'json', formatNeededBy(url)]
  const alreadyNamed = !chosen && reader.isGiven('WEBHOOK_FORMAT')
  if (needed && needed !== format && !alreadyNamed)
    reader.nonFatalErrors.push(`${url.hostname} does not accept the format ${format}. Set WEBHOOK_FORMAT=${needed}.`)
  if (format === 'ntfy' && url.pathname === '/')
    reader.nonFatalErrors.push('WEBHOOK_URL has no ntfy topic. Write it as https://ntfy.example.org/TOPIC.')
  return { url: endpointOf(url, format), format, when }
}
