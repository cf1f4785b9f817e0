import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { SMTPServer } from 'smtp-server'
import { onTestFinished } from 'vitest'
import { certificate, servingAs, setUp, usualCertificate } from './command.ts'

export const MAIL_PASSWORD = 'correct horse battery'

/** A mail server on loopback that takes a login only after STARTTLS. */
export async function serveSmtp({ certifiedAs, ...options } = {}) {
  const identity = certifiedAs ? await certificate(certifiedAs) : usualCertificate
  const mails = []
  const server = new SMTPServer({
    ...servingAs(identity),
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth: ({ username, password }, _session, done) =>
      password === MAIL_PASSWORD ? done(null, { user: username }) : done(new Error('Invalid login')),
    onRcptTo: ({ address }, _session, done) =>
      done(address.startsWith('nobody@') ? new Error('No such user') : undefined),
    onData: async (stream, { secure, user }, done) => {
      mails.push({ secure, user, raw: await text(stream) })
      done()
    },
    ...options,
  })
  server.on('error', () => {})
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => new Promise((resolve) => server.close(resolve)))
  return { port: server.server.address().port, cert: identity.cert, mails }
}

/** `setUp`, with a mail server that the settings name. */
export async function withMail(shape) {
  const [{ port, mails }, site] = [await serveSmtp(), await setUp(shape)]
  const settings = {
    SMTP_URL: `smtp://report@127.0.0.1:${port}`,
    SMTP_PASSWORD: MAIL_PASSWORD,
    SMTP_VERIFY_TLS: 'false',
    MAIL_TO: 'ops@example.org',
  }
  const options = (env) => site.options({ ...settings, ...env })
  return {
    mails,
    cwd: site.cwd,
    options,
    call: (args, env) => site.call(args, { ...settings, ...env }),
  }
}
