import { BadValue } from '../../config/reader.ts'
import { yesOrNo } from './dialogue.ts'
import { isLoopback, SERVICE } from './host.ts'
import type { Session } from './session.ts'

const NO_MAIL = { MAIL_TO: '', SMTP_URL: '', SMTP_PASSWORD: '', SMTP_PASSWORD_FILE: '' }
const isNone = (answer: string) => /^(none)?$/i.test(answer) || yesOrNo(answer) === false

/** Gives `host[:port]`. */
function askMailServer({ dialogue, draft, host }: Session, usual: string): Promise<string> {
  const take = (answer: string) => {
    const server = answer.replace(/^smtps?:\/\//i, '')
    if (server === '' || /[@/\s]/.test(server))
      throw new BadValue('Give a host name, and a port if need be, as in mail.example.org:587.')
    draft.setChecked('SMTP_URL', smtpUrl(server, ''))
    return /^smtps:/i.test(answer) && !/:\d+$/.test(server) ? `${server}:465` : server
  }
  if (host.hasMailServer && !usual) dialogue.say('This host has a mail server of its own, which "localhost" uses.')
  return dialogue.ask('Mail server, as host or host:port', take, usual || (host.hasMailServer ? 'localhost' : ''))
}

function smtpUrl(server: string, user: string, implicitTls = server.endsWith(':465')): string {
  return `smtp${implicitTls ? 's' : ''}://${user && `${encodeURIComponent(user)}@`}${server}`
}

export async function askMail(session: Session): Promise<void> {
  const { dialogue, draft, host } = session
  const before = draft.settings().delivery.mail
  const takeRecipients = (answer: string) => (isNone(answer) ? draft.set(NO_MAIL) : draft.setChecked('MAIL_TO', answer))
  await dialogue.ask(
    before ? 'Mail the report to (or "none")' : 'Mail the report to (Enter for no mail)',
    takeRecipients,
    before?.to,
  )
  if (!draft.get('MAIL_TO')) return

  const serverBefore = before ? `${before.host.includes(':') ? `[${before.host}]` : before.host}:${before.port}` : ''
  const server = await askMailServer(session, serverBefore)
  const kept = server === serverBefore ? before : null
  const isLocal = isLoopback(server.replace(/:\d+$/, ''))
  // A local postfix has a self-made certificate, or none, and the mail does not leave the host.
  if (!kept && (isLocal || before)) draft.set({ SMTP_VERIFY_TLS: isLocal ? 'false' : '', SMTP_CA_BUNDLE: '' })

  const takesNoLogin = /^localhost(:25)?$/.test(server) && !kept?.user
  const question = kept?.user ? 'User name there (or "none")' : 'User name there (Enter for no login)'
  const user = takesNoLogin ? '' : await dialogue.ask(question, (answer) => (isNone(answer) ? '' : answer), kept?.user)
  draft.set({ SMTP_URL: smtpUrl(server, user, kept?.implicitTls) })
  if (user) await askPassword(session, user === kept?.user ? kept.password : '')
  else draft.set({ SMTP_PASSWORD: '', SMTP_PASSWORD_FILE: '' })

  const sender = user.includes('@') && user !== kept?.user ? user : (before?.from ?? `${SERVICE}@${host.fullName()}`)
  await dialogue.ask('Sender', (answer) => draft.setChecked('MAIL_FROM', answer), sender)
}

function askPassword({ dialogue, draft }: Session, kept: string): Promise<void> {
  return dialogue.askSecret(kept ? 'Its password (Enter to keep it)' : 'Its password', (answer) => {
    const password = answer || kept
    if (!password) throw new BadValue('A login needs a password.')
    dialogue.hide(password)
    if (answer || !draft.get('SMTP_PASSWORD_FILE')) draft.set({ SMTP_PASSWORD: password, SMTP_PASSWORD_FILE: '' })
  })
}
