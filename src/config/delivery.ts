import { BadValue, type SettingsReader, toBoolean, toChoice, toNumber } from './reader.ts'
import { toCaBundle } from './servers.ts'

export interface MailSettings {
  host: string
  port: number
  implicitTls: boolean
  user: string
  password: string
  caBundle: string | undefined
  verifyTls: boolean
  from: string | undefined
  to: string
  when: 'always' | 'problems'
}

export interface DeliverySettings {
  mail: MailSettings | null
  pingUrl: URL | undefined
  keepDays: number | undefined
}

function toUrl(text: string, protocols: string[], example: string): URL {
  const url = URL.canParse(text) ? new URL(text) : null
  if (!url?.hostname || !protocols.includes(url.protocol)) throw new BadValue(`use an address such as ${example}`)
  return url
}

function toSmtpServer(text: string) {
  const url = toUrl(
    text.includes('://') ? text : `smtp://${text}`,
    ['smtp:', 'smtps:'],
    'smtp://user@mail.example.org:587',
  )
  if (url.search) throw new BadValue('it takes no options: see SMTP_CA_BUNDLE and SMTP_VERIFY_TLS')
  const implicitTls = url.protocol === 'smtps:'
  try {
    const [user, password] = [decodeURIComponent(url.username), decodeURIComponent(url.password)]
    const port = Number(url.port) || (implicitTls ? 465 : user ? 587 : 25)
    return { host: url.hostname.replace(/^\[|\]$/g, ''), port, implicitTls, user, password }
  } catch {
    throw new BadValue('write % as %25, or put the password in SMTP_PASSWORD')
  }
}

function toAddresses(text: string): string {
  const wellFormed = text.includes('@') && !/\p{Cc}/u.test(text)
  if (!wellFormed) throw new BadValue('use mail addresses on one line, separated by commas')
  return text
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
  const from = reader.get('MAIL_FROM', toAddresses)
  const options = {
    caBundle: reader.get('SMTP_CA_BUNDLE', toCaBundle('SMTP_CA_BUNDLE')),
    verifyTls: reader.get('SMTP_VERIFY_TLS', toBoolean) ?? true,
    when: reader.get('MAIL_WHEN', toChoice(['always', 'problems'] as const)) ?? 'always',
  }
  if (Boolean(reader.raw('SMTP_URL')) !== Boolean(reader.raw('MAIL_TO'))) {
    reader.faults.push('Mail needs both SMTP_URL and MAIL_TO. Set the other one, or neither.')
  }
  if (!server || !to) return null
  // Most providers take the sender's address as the login.
  const user = server.user || (password && /[^\s<]+@[^\s>]+/.exec(from ?? '')?.[0]) || ''
  if (password && !user) reader.faults.push('SMTP_PASSWORD needs a user. Write SMTP_URL as smtp://user@host:port.')
  return { ...server, user, password, to, from, ...options }
}

export function readDelivery(reader: SettingsReader): DeliverySettings {
  const toPingUrl = (text: string) => toUrl(text, ['http:', 'https:'], 'https://monitor.example.org/ping/ID')
  return {
    mail: readMail(reader),
    // Whoever knows a ping URL's path can silence the alarm.
    pingUrl: reader.get('PING_URL', toPingUrl, (url) => `${url.origin}/(hidden)`),
    keepDays: reader.get('REPORT_KEEP_DAYS', toNumber(0, 36_500)) || undefined,
  }
}
