import { NOT_TLS, type TlsFault, tlsFaultIn } from '../api/tls-fault.ts'
import type { MailSettings } from '../config/delivery.ts'
import { errorCode, errorText } from '../model/errors.ts'

const OR_TRUST_IT = 'or set SMTP_VERIFY_TLS=false for a relay that you trust.'
const CERTIFICATE_ADVICE: Partial<Record<TlsFault, string>> = {
  'other-name': `Use a name that the certificate holds in SMTP_URL, ${OR_TRUST_IT}`,
  'out-of-date': `Renew the certificate, ${OR_TRUST_IT}`,
  untrusted: `Set SMTP_CA_BUNDLE to the certificate's CA, ${OR_TRUST_IT}`,
}

/** The cause, and the setting that mends it. */
export function explainMailFailure(error: unknown, { implicitTls }: Pick<MailSettings, 'implicitTls'>): string {
  const text = errorText(error).replace(/[.:\s]+$/, '')
  if (errorCode(error) === 'EAUTH') return `${text}. Check the user in SMTP_URL, and SMTP_PASSWORD.`
  const tlsFault = tlsFaultIn(text)
  if (tlsFault === 'not-tls' && implicitTls)
    return `${NOT_TLS} from the start. Write smtp:// in SMTP_URL, which still uses STARTTLS.`
  const advice = tlsFault && CERTIFICATE_ADVICE[tlsFault]
  if (advice) return `${text}. ${advice}`
  // A port that speaks TLS from the start waits for the client, until one of the two gives up.
  if (!implicitTls && /greeting never received|connection closed/i.test(text))
    return `${text}. If this port speaks TLS from the start, write smtps:// in SMTP_URL.`
  if (/STARTTLS/.test(text)) return `${text}. A login needs TLS: use the server's port 587 or 465 in SMTP_URL.`
  return `${text}. Check SMTP_URL, MAIL_FROM and MAIL_TO.`
}
