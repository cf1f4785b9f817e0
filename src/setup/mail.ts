import { IMPLICIT_TLS_PORT, type MailSettings } from '../config/delivery.ts'
import { BadValue } from '../config/reader.ts'
import { yesOrNo } from './dialogue.ts'
import { isLoopback, SERVICE } from './host.ts'
import type { Session } from './session.ts'

/** Not `localhost`, which may be ::1: the Postfix of a Proxmox host relays only for 127.0.0.0/8. */
const OWN_MAIL_SERVER = '127.0.0.1'
const NO_MAIL = { MAIL_TO: '', SMTP_URL: '', SMTP_PASSWORD: '', SMTP_PASSWORD_FILE: '' }
const isNone = (answer: string) => /^(none)?$/i.test(answer) || yesOrNo(answer) === false

const smtpUrl = (server: string, user: string) => server.replace('://', `://${user && `${encodeURIComponent(user)}@`}`)

/** The server as the admin would type it. `smtps://` is needed only when the port does not imply it. */
function typedAs({ host, port, implicitTls }: MailSettings): string {
  const scheme = implicitTls && port !== IMPLICIT_TLS_PORT ? 'smtps://' : ''
  return `${scheme}${host.includes(':') ? `[${host}]` : host}:${port}`
}

/** Returns the server's URL, without a user name. */
function askMailServer({ dialogue, draft, host }: Session, defaultAnswer: string): Promise<string> {
  const take = (answer: string) => {
    const address = answer.replace(/^smtps?:\/\//i, '')
    if (address === '' || /[@/\s]/.test(address))
      throw new BadValue('Enter a host name, with a port if needed, such as mail.example.org:587.')
    const implicitTls = /^smtps:/i.test(answer) || address.endsWith(`:${IMPLICIT_TLS_PORT}`)
    const server = `smtp${implicitTls ? 's' : ''}://${address}`
    draft.setChecked('SMTP_URL', server)
    return server
  }
  if (host.hasMailServer && !defaultAnswer)
    dialogue.say(`A mail server is installed on this host. To use it, keep ${OWN_MAIL_SERVER}.`)
  return dialogue.ask(
    'Mail server, as host or host:port',
    take,
    defaultAnswer || (host.hasMailServer ? OWN_MAIL_SERVER : ''),
  )
}

export async function askMail(session: Session): Promise<void> {
  const { dialogue, draft, host } = session
  const before = draft.settings().delivery.mail
  const takeRecipients = (answer: string) => (isNone(answer) ? draft.set(NO_MAIL) : draft.setChecked('MAIL_TO', answer))
  await dialogue.ask(
    before ? 'Mail the report to (addresses, or "none")' : 'Mail the report to (addresses, or Enter for no mail)',
    takeRecipients,
    before?.to,
  )
  if (!draft.get('MAIL_TO')) return

  const server = await askMailServer(session, before ? typedAs(before) : '')
  const address = server.replace(/^.*\/\//, '')
  const mailHost = address.replace(/:\d+$/, '')
  // If only the port changed, it is still the same server, so its certificate settings and login are kept.
  const kept = before?.host.toLowerCase() === mailHost.replace(/^\[|\]$/g, '').toLowerCase() ? before : null
  const isLocal = isLoopback(mailHost)
  // A local Postfix has a self-signed certificate or none, and the connection does not leave the host.
  if (!kept) draft.set({ SMTP_VERIFY_TLS: isLocal ? 'false' : '' })
  if (!kept && (isLocal || before)) draft.set({ SMTP_CA_BUNDLE: '' })

  const takesNoLogin = /^(localhost|127\.0\.0\.1)(:25)?$/.test(address) && !kept?.user
  const question = kept?.user
    ? 'User name on the mail server (or "none")'
    : 'User name on the mail server (Enter for no login)'
  const user = takesNoLogin ? '' : await dialogue.ask(question, (answer) => (isNone(answer) ? '' : answer), kept?.user)
  draft.set({ SMTP_URL: smtpUrl(server, user) })
  if (user) await askPassword(session, user === kept?.user ? kept.password : '')
  else draft.set({ SMTP_PASSWORD: '', SMTP_PASSWORD_FILE: '' })

  const sender = user.includes('@') && user !== kept?.user ? user : (before?.from ?? `${SERVICE}@${host.fullName()}`)
  await dialogue.ask('Sender address', (answer) => draft.setChecked('MAIL_FROM', answer), sender)
}

function askPassword({ dialogue, draft }: Session, kept: string): Promise<void> {
  return dialogue.askSecret(kept ? 'Mail password (Enter to keep the saved one)' : 'Mail password', (answer) => {
    const password = answer || kept
    if (!password) throw new BadValue('Enter the password of that user.')
    dialogue.hide(password)
    if (answer || !draft.get('SMTP_PASSWORD_FILE')) draft.set({ SMTP_PASSWORD: password, SMTP_PASSWORD_FILE: '' })
  })
}
