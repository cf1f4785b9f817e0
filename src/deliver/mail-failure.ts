import { type TlsProblem, tlsProblemIn } from '../api/tls-problem.ts'
import type { MailSettings } from '../config/delivery.ts'
import { errorCode, errorText } from '../model/errors.ts'
import { withoutSecrets } from './refusal.ts'

const OR_TRUST_IT = 'or set SMTP_VERIFY_TLS=false if you trust the network between this host and the mail server.'
const CERTIFICATE_ADVICE: Partial<Record<TlsProblem, string>> = {
  'other-name': `In SMTP_URL, use one of the names on the certificate, ${OR_TRUST_IT}`,
  'out-of-date': `Renew the mail server's certificate, ${OR_TRUST_IT}`,
  untrusted: `Set SMTP_CA_BUNDLE to the PEM file of the CA that signed the certificate, ${OR_TRUST_IT}`,
}

const MICROSOFT_HOST = /(^|\.)(office365\.com|outlook\.com)$/i
const MICROSOFT_REFUSAL = /5\.7\.139|basic authentication is (disabled|not supported)|SmtpClientAuthentication/i
const MICROSOFT_ADVICE =
  "Microsoft 365 is turning off SMTP with a password. Send to your domain's MX host with no user and no password, as in " +
  'SMTP_URL=smtp://example-org.mail.protection.outlook.com:25. Recipients outside your organization need an inbound connector. ' +
  'You can also use another mail server.'

const base64 = (text: string) => Buffer.from(text).toString('base64')

/** A server may echo a line of the login, whole or in part, and those lines hold the password in base64. */
function withoutLogin(text: string, { user, password }: MailSettings): string {
  if (!password) return text
  const answerToChallenge = base64(`${user} `).slice(0, -4)
  const spellings = [password, base64(password), base64(`\0${user}\0${password}`), answerToChallenge]
  return withoutSecrets(text, spellings)
}

/** The cause, and the setting that fixes it. */
export function explainMailFailure(error: unknown, settings: MailSettings): string {
  const { host, implicitTls } = settings
  const original = errorText(error).replace(/[.:\s]+$/, '')
  const [text, isLoginRefused] = [withoutLogin(original, settings), errorCode(error) === 'EAUTH']
  if (MICROSOFT_REFUSAL.test(original)) return `${text}. ${MICROSOFT_ADVICE}`
  if (isLoginRefused)
    return `${text}. Check the user in SMTP_URL, and SMTP_PASSWORD.${MICROSOFT_HOST.test(host) ? ` ${MICROSOFT_ADVICE}` : ''}`
  if (/\b(helo|ehlo)\b/i.test(original))
    return `${text}. Set SMTP_HELO_NAME to a name of this host that the server accepts.`
  if (/relay(ing)? (access )?(denied|not permitted)/i.test(original))
    return `${text}. The mail server does not relay mail from this host. Allow this host's address on the mail server, or add a user to SMTP_URL.`
  const tlsFault = tlsProblemIn(original)
  if (tlsFault === 'not-tls' && implicitTls)
    return `this port does not use implicit TLS. Write smtp:// instead of smtps:// in SMTP_URL. The connection is still encrypted if the server offers STARTTLS.`
  const advice = tlsFault && CERTIFICATE_ADVICE[tlsFault]
  if (advice) return `${text}. ${advice}`
  // A port with implicit TLS waits for the client's handshake, until one side gives up.
  if (!implicitTls && /greeting never received|connection closed/i.test(original))
    return `${text}. If this port uses implicit TLS, as port 465 does, write smtps:// in SMTP_URL.`
  if (/STARTTLS/.test(original))
    return `${text}. The password is only sent over TLS. Use the mail server's port 587 or 465 in SMTP_URL.`
  return `${text}. Check SMTP_URL, MAIL_FROM and MAIL_TO.`
}
