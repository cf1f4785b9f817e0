import { expect, test } from 'vitest'
import { serveSmtp } from '../../test/smtp.ts'
import { sendMail } from './mail.ts'

test('a silent TLS port is told from a mail server that is slow to greet', async () => {
  const slow = { authOptional: true, onConnect: (_session, greet) => setTimeout(greet, 2200) }
  const send = ({ port }) =>
    sendMail(
      { host: '127.0.0.1', port, user: '', verifyTls: false, to: 'ops@example.org' },
      { subject: 'A', text: 'B' },
    )
  const servers = [await serveSmtp({ secure: true }), await serveSmtp(slow)]
  expect(await Promise.all(servers.map(send))).toEqual([
    expect.stringMatching(/\d: this port uses implicit TLS, so write smtps:\/\//),
    null,
  ])
})
