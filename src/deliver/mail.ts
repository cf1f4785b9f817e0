import { hostname } from 'node:os'
import type { MailSettings } from '../config/delivery.ts'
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
  try {
    const { rejected = [] } = await transport.sendMail({
      from: settings.from ?? `pve-backup-report@${hostname()}`,
      to: settings.to,
      subject: subject.replace(/\p{Cc}+/gu, ' '),
      text,
      attachments: attachment ? [attachment] : [],
      headers: { 'Auto-Submitted': 'auto-generated' },
    })
    return rejected.length > 0
      ? `The mail server refused these recipients: ${rejected.join(', ')}. Check MAIL_TO.`
      : null
  } catch (error) {
    return `Cannot send the mail through ${host}:${port}: ${explainMailFailure(error, settings)}`
  } finally {
    transport.close()
  }
}
