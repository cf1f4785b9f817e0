import { DAY, HOUR, MINUTE } from '../proxmox/time.ts'
import { escapeLogin, isFullName } from './address.ts'
import { parseDuration } from './duration.ts'
import { toAddresses, toSender } from './mail-addresses.ts'
import { BadValue, type ReportNonFatal, type SettingsReader, toBoolean, toChoice, toNumber } from './reader.ts'
import { toCaBundle } from './servers.ts'
import { loginOf, toUrl } from './url.ts'
import { readWebhook, type WebhookSettings } from './webhook.ts'

export interface MailSettings {
  host: string
  port: number
  implicitTls: boolean
  user: string
  password: string
  caBundle: string | undefined
  verifyTls: boolean
  /** The name that this host announces to the mail server. */
  heloName: string | undefined
  from: string | undefined
  to: string
  when: 'always' | 'problems'
}

/** How the webhook and the ping reach their hosts. */
export interface Route {
  proxy?: URL | undefined
  caBundle?: string | undefined
}

export interface DeliverySettings {
  mail: MailSettings | null
  webhook: WebhookSettings | null
  pingUrl: URL | undefined
  route: Route
  /** The errors in the webhook, proxy and CA settings. They do not stop a run. */
  webhookSettingErrors: string[]
  /** The errors among those that prevent posting to a configured webhook. */
  webhookBlockers: string[]
  keepDays: number | undefined
  /** The errors listed here concern STATUS_MAX_AGE only. */
  statusMaxAge: { seconds: number; nonFatalErrors: string[] }
}

export const IMPLICIT_TLS_PORT = 465
const STARTTLS_PORTS = [25, 587]

function decodeLogin({ username, password }: URL) {
  try {
    return { user: decodeURIComponent(username), password: decodeURIComponent(password) }
  } catch {
    throw new BadValue('write each % in the login as %25, or put the password in SMTP_PASSWORD')
  }
}

function toSmtpServer(text: string, reportNonFatal: ReportNonFatal) {
  if (/^[^#]*\?.*@/.test(text))
    throw new BadValue(
      'write each ? in the login as %3F, or put the password in SMTP_PASSWORD. The URL takes no options',
    )
  // An SMTP URL has no path, so everything before the last @ is the login.
  const escaped = escapeLogin(text.includes('://') ? text : `smtp://${text}`, /(?<=:\/\/).*(?=@)/)
  const url = toUrl(escaped, ['smtp:', 'smtps:'], 'smtp://user@mail.example.org:587')
  if (url.search)
    throw new BadValue('the URL takes no options. For TLS options, use SMTP_CA_BUNDLE and SMTP_VERIFY_TLS')
  const implicitTls = url.protocol === 'smtps:'
  const login = decodeLogin(url)
  const port = Number(url.port) || (implicitTls ? IMPLICIT_TLS_PORT : login.user ? 587 : 25)
  if (!implicitTls && port === IMPLICIT_TLS_PORT) reportNonFatal(`port ${port} uses implicit TLS, so write smtps://`)
  if (implicitTls && STARTTLS_PORTS.includes(port)) reportNonFatal(`port ${port} uses STARTTLS, so write smtp://`)
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port, implicitTls, ...login }
}

function toHeloName(text: string): string {
  if (isFullName(text) || /^\[(IPv6:[0-9a-f:]+|[\d.]+)\]$/i.test(text)) return text
  throw new BadValue('use a name with its domain, such as pve1.example.org, or an IP address in square brackets')
}

function readMail(reader: SettingsReader): MailSettings | null {
  const server = reader.get(
    'SMTP_URL',
    toSmtpServer,
    ({ implicitTls, host, port }) => `smtp${implicitTls ? 's' : ''}://${host}:${port}`,
  )
  if (server?.password) reader.secrets.push(server.password)
  const password = reader.secret('SMTP_PASSWORD') ?? server?.password ?? ''
  const to = reader.get('MAIL_TO', toAddresses)
  const from = reader.get('MAIL_FROM', toSender)
  const options = {
    caBundle: reader.file('SMTP_CA_BUNDLE', toCaBundle('SMTP_CA_BUNDLE')),
    verifyTls: reader.get('SMTP_VERIFY_TLS', toBoolean) ?? true,
    heloName: reader.leniently(() => reader.get('SMTP_HELO_NAME', toHeloName))[0],
    when: reader.get('MAIL_WHEN', toChoice(['always', 'problems'] as const)) ?? 'always',
  }
  if (reader.isGiven('SMTP_URL') !== reader.isGiven('MAIL_TO')) {
    reader.errors.push('Mail needs both SMTP_URL and MAIL_TO. Set both, or remove both.')
  }
  if (!server || !to) return null
  // Most providers take the sender's address as the login.
  const user = server.user || (password && /[^\s<]+@[^\s>]+/.exec(from ?? '')?.[0]) || ''
  if (password && !user) reader.errors.push('SMTP_PASSWORD needs a user. Write SMTP_URL as smtp://user@host:port.')
  if (user && !password && !reader.isGiven('SMTP_PASSWORD_FILE') && !reader.isGiven('SMTP_PASSWORD'))
    reader.nonFatalErrors.push('SMTP_URL has a user name but no password. Set SMTP_PASSWORD, or remove the user name.')
  return { ...server, user, password, to, from, ...options }
}

function toProxy(text: string): URL {
  const escaped = escapeLogin(text.includes('://') ? text : `http://${text}`, /(?<=:\/\/).*(?=@)/)
  return toUrl(escaped, ['http:', 'https:'], 'http://proxy.example.org:3128')
}

function readRoute(reader: SettingsReader): Route {
  const proxy = reader.get('DELIVERY_PROXY', toProxy, ({ origin }) => origin)
  if (proxy?.password) reader.secrets.push(loginOf(proxy).password)
  return { proxy, caBundle: reader.file('DELIVERY_CA_BUNDLE', toCaBundle('DELIVERY_CA_BUNDLE')) }
}

function toAge(text: string): number {
  const seconds = Math.round(parseDuration(text, { defaultUnit: 'h' }) ?? 0)
  if (seconds < MINUTE || seconds > 366 * DAY) throw new BadValue('use a duration such as 90m, 26h or 8d')
  return seconds
}

export function readDelivery(reader: SettingsReader): DeliverySettings {
  const toPingUrl = (text: string) =>
    toUrl(escapeLogin(text), ['http:', 'https:'], 'https://monitor.example.org/ping/ID')
  const mail = readMail(reader)
  const [webhook, webhookErrors] = reader.leniently(() => readWebhook(reader))
  const [route, routeErrors] = reader.leniently(() => readRoute(reader))
  const isUrlFileUnusable = !webhook && reader.isGiven('WEBHOOK_URL_FILE')
  // If the proxy setting is invalid, nothing is posted: guest names must not bypass a proxy that the admin asked for.
  const isProxyUnusable = webhook && !route.proxy && reader.isGiven('DELIVERY_PROXY')
  const [seconds = 26 * HOUR, nonFatalErrors] = reader.leniently(() => reader.get('STATUS_MAX_AGE', toAge))
  return {
    mail,
    webhook,
    route,
    webhookSettingErrors: [...webhookErrors, ...routeErrors],
    webhookBlockers: isUrlFileUnusable ? webhookErrors : isProxyUnusable ? routeErrors : [],
    // The path is hidden, because anyone who knows it can suppress the alert.
    pingUrl: reader.get('PING_URL', toPingUrl, (url) => `${url.origin}/(hidden)`),
    keepDays: reader.get('REPORT_KEEP_DAYS', toNumber(0, 36_500)) || undefined,
    statusMaxAge: { seconds, nonFatalErrors },
  }
}
