import { hostname } from 'node:os'
import type { MailSettings } from '../config/delivery.ts'
import { needsImplicitTls } from './implicit-tls.ts'
import { explainMailFailure } from './mail-failure.ts'

export interface Mail {
  subject: string
  text: string
  attachment?: { filename: string; content: Buffer }
}

const TIMEOUT_MS = 30_000
const isLoopback = (host: string) => /^(localhost|127(\.\d+){3}|::1)$/i.test(host)

/** Gives the failure in words, or null once the server has taken the mail for every recipient. */
export async function sendMail(settings: MailSettings, { subject, text, attachment }: Mail): Promise<string | null> {
  const { host, port, implicitTls, user, password } = settings
  const { createTransport } = await import('nodemailer')
  const transport = createTransport({
    host,
    port,
    secure: implicitTls,
    auth: user ? { user, pass: password } : undefined,
    // A password never leaves this host in clear.
    requireTLS: user !== '' && !isLoopback(host),
    tls: { ca: settings.caBundle, rejectUnauthorized: settings.verifyTls },
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: 2 * TIMEOUT_MS,
  })
  const failure = (why: string) => `Cannot send the mail through ${host}:${port}: ${why}`
  const ended = new AbortController()
  try {
    const sending = transport.sendMail({
      from: settings.from ?? `pve-backup-report@${hostname()}`,
      to: settings.to,
      subject: subject.replace(/\p{Cc}+/gu, ' '),
      text,
      attachments: attachment ? [attachment] : [],
      headers: { 'Auto-Submitted': 'auto-generated' },
    })
    const isWrongScheme = await Promise.race([sending.then(() => false), needsImplicitTls(settings, ended.signal)])
    if (isWrongScheme) return failure('this port speaks TLS from the start, so write smtps:// in SMTP_URL.')
    const { rejected = [] } = await sending
    return rejected.length > 0
      ? `The mail server refused these recipients: ${rejected.join(', ')}. Check MAIL_TO.`
      : null
  } catch (error) {
    return failure(explainMailFailure(error, settings))
  } finally {
    ended.abort()
    transport.close()
  }
}
