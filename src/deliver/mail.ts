import type { MailSettings } from '../config/delivery.ts'
import { errorText } from '../model/errors.ts'
import { withoutControls } from '../render/i18n/bidi.ts'
import { needsImplicitTls } from './implicit-tls.ts'
import { explainMailFailure } from './mail-failure.ts'
import { greetingName, ownName } from './own-name.ts'

export interface Attachment {
  filename: string
  content: Buffer
}

export interface Mail {
  subject: string
  text: string
  attachments?: Attachment[]
}

const TIMEOUT_MS = 30_000
const isLoopback = (host: string) => /^(localhost|127(\.\d+){3}|::1)$/i.test(host)

const cannotSend = ({ host, port }: MailSettings, why: string) => `Cannot send the mail through ${host}:${port}: ${why}`

async function sendTo(address: string, settings: MailSettings, mail: Mail): Promise<string | null> {
  const { host, port, implicitTls, user, password } = settings
  const [{ createTransport }, thisHost] = await Promise.all([import('nodemailer'), ownName()])
  const from = settings.from ?? `pve-backup-report@${thisHost}`
  const transport = createTransport({
    host: address,
    port,
    name: settings.heloName ?? greetingName(thisHost, from),
    secure: implicitTls,
    auth: user ? { user, pass: password } : undefined,
    // A password never leaves this host unencrypted.
    requireTLS: user !== '' && !isLoopback(host),
    tls: {
      ca: settings.caBundle,
      rejectUnauthorized: settings.verifyTls,
      ...(address !== host && { servername: host }),
    },
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: 2 * TIMEOUT_MS,
  })
  const ended = new AbortController()
  try {
    const sending = transport.sendMail({
      from,
      to: settings.to,
      subject: withoutControls(mail.subject),
      text: mail.text.split('\n').map(withoutControls).join('\n'),
      attachments: mail.attachments,
      headers: { 'Auto-Submitted': 'auto-generated' },
    })
    const isWrongScheme = await Promise.race([
      sending.then(() => false),
      needsImplicitTls({ ...settings, host: address }, ended.signal),
    ])
    if (isWrongScheme)
      return cannotSend(settings, 'this port uses implicit TLS, so write smtps:// instead of smtp:// in SMTP_URL.')
    const { rejected = [] } = await sending
    return rejected.length > 0
      ? `The mail server refused these recipients: ${rejected.join(', ')}. Check MAIL_TO.`
      : null
  } finally {
    ended.abort()
    transport.close()
  }
}

/** `localhost` may resolve to ::1, where the Postfix of a Proxmox host listens but refuses to relay. So IPv4 comes first. */
async function sendToLocalhost(settings: MailSettings, mail: Mail): Promise<string | null> {
  const isClosed = (error: unknown) => /ECONNREFUSED|EADDRNOTAVAIL|ENETUNREACH|EAFNOSUPPORT/.test(errorText(error))
  try {
    return await sendTo('127.0.0.1', settings, mail)
  } catch (first) {
    if (!isClosed(first)) throw first
    return sendTo('::1', settings, mail).catch((second: unknown) => Promise.reject(isClosed(second) ? first : second))
  }
}

/** Returns the failure as a sentence, or null once the server has accepted the mail for every recipient. */
export async function sendMail(settings: MailSettings, mail: Mail): Promise<string | null> {
  const { host } = settings
  try {
    return await (host.toLowerCase() === 'localhost' ? sendToLocalhost(settings, mail) : sendTo(host, settings, mail))
  } catch (error) {
    return cannotSend(settings, explainMailFailure(error, settings))
  }
}
