import { toLanguage } from '../config/output.ts'
import { BadValue } from '../config/reader.ts'
import { checkDelivery } from '../deliver/check.ts'
import type { Language } from '../model/codes.ts'
import type { Draft } from './draft.ts'
import { isLoopback } from './host.ts'
import { askMail } from './mail.ts'
import type { Session } from './session.ts'
import { askWebhook } from './webhook.ts'

const LANGUAGE_WORDS = new Map([
  ['english', 'en'],
  ['anglais', 'en'],
  ['french', 'fr'],
  ['français', 'fr'],
  ['francais', 'fr'],
])

export async function askLanguage({ dialogue, draft }: Session, flagged: Language | undefined): Promise<void> {
  const toChoice = (answer: string) => {
    try {
      return toLanguage(LANGUAGE_WORDS.get(answer.toLowerCase()) ?? answer)
    } catch {
      throw new BadValue('Answer en or fr.')
    }
  }
  const defaultAnswer = flagged ?? draft.settings().output.language
  draft.set({
    REPORT_LANGUAGE: await dialogue.ask('Language of the report: en (English) or fr (French)', toChoice, defaultAnswer),
  })
}

/** Sends a test to each channel, and returns the channels that failed. */
async function sendTest(session: Session): Promise<string[]> {
  const { dialogue, draft } = session
  const settings = draft.settings()
  const { mail } = settings.delivery
  dialogue.hide(...settings.secrets)
  const queueHint = mail && isLoopback(mail.host) ? ' If it does not arrive, run "mailq" on this host to see why.' : ''
  const results = await checkDelivery(settings)
  for (const { channel, failure } of results) {
    if (failure) dialogue.say(failure, '! ')
    else if (channel === 'webhook') dialogue.say('The webhook accepted the test message.')
    else dialogue.say(`The mail server accepted the test message.${queueHint}`)
  }
  const isUntrusted = results.some(({ failure }) => failure?.includes('SMTP_VERIFY_TLS=false'))
  if (isUntrusted && (await dialogue.confirm('Use this mail server without checking its certificate?', false))) {
    draft.set({ SMTP_VERIFY_TLS: 'false' })
    return sendTest(session)
  }
  return results.filter(({ failure }) => failure).map(({ channel }) => channel)
}

/** Describes where the report is sent. Empty if it is not sent anywhere. */
export function destinations(draft: Draft): string[] {
  const { mail, webhook } = draft.settings().delivery
  return [
    ...(mail ? [`by mail to ${mail.to}, through ${mail.host}:${mail.port}`] : []),
    ...(webhook ? [`to a webhook (${webhook.format})`] : []),
  ]
}

export async function askDelivery(session: Session): Promise<void> {
  const { dialogue, draft } = session
  const current = destinations(draft)
  if (current.length > 0) {
    dialogue.say(`The report is sent ${current.join(', and ')}.`)
    if (!(await dialogue.confirm('Change how the report is sent?', false))) return
  }
  let channels = ['mail', 'webhook']
  do {
    if (channels.includes('mail')) await askMail(session)
    if (channels.includes('webhook')) await askWebhook(session)
    if (destinations(draft).length === 0 || !(await dialogue.confirm('Send a test message now?', true))) return
    channels = await sendTest(session)
  } while (channels.length > 0 && (await dialogue.confirm('The test failed. Change your answers?', true)))
}
