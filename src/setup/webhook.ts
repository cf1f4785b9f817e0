import { formatNeededBy, type WebhookFormat } from '../config/webhook.ts'
import type { Session } from './session.ts'

/** Guesses the format of a self-hosted service from its URL. */
const FORMAT_HINTS: [WebhookFormat, RegExp][] = [
  ['slack', /\/hooks\//],
  ['ntfy', /ntfy/],
  ['gotify', /gotify|\/message\?token=/],
]

export async function askWebhook({ dialogue, draft }: Session): Promise<void> {
  const before = draft.settings().delivery.webhook
  if (!(await dialogue.confirm('Post a summary to Slack, ntfy, Gotify or a webhook?', before !== null)))
    return draft.set({ WEBHOOK_URL: '', WEBHOOK_URL_FILE: '' })
  await dialogue.askSecret(
    before ? 'Webhook URL (Enter to keep the saved one)' : 'Webhook URL (Enter to skip)',
    (answer) => {
      if (answer === '') return
      draft.setChecked('WEBHOOK_URL', answer)
      draft.set({ WEBHOOK_URL_FILE: '' })
    },
  )
  const { delivery, secrets } = draft.settings()
  const url = delivery.webhook?.url
  if (!url) return
  dialogue.hide(...secrets)

  const needed = formatNeededBy(url)
  if (needed) return draft.set({ WEBHOOK_FORMAT: needed })
  const guess =
    url.href === before?.url.href ? before.format : FORMAT_HINTS.find(([, sign]) => sign.test(url.href))?.[0]
  const take = (answer: string) => draft.setChecked('WEBHOOK_FORMAT', answer.toLowerCase())
  await dialogue.ask('Message format: slack, mattermost, ntfy, gotify or json', take, guess ?? 'json')
}
