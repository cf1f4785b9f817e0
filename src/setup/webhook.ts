import { formatNeededBy, type WebhookFormat } from '../config/webhook.ts'
import type { Session } from './session.ts'

/** Of services that people host themselves. */
const SIGNS: [WebhookFormat, RegExp][] = [
  ['slack', /\/hooks\//],
  ['ntfy', /ntfy/],
  ['gotify', /gotify|\/message\?token=/],
]

export async function askWebhook({ dialogue, draft }: Session): Promise<void> {
  const before = draft.settings().delivery.webhook
  if (!(await dialogue.confirm('Post the result to Slack, ntfy, Gotify or a webhook?', before !== null)))
    return draft.set({ WEBHOOK_URL: '', WEBHOOK_URL_FILE: '' })
  await dialogue.askSecret(before ? 'Its URL (Enter to keep it)' : 'Its URL (Enter for none)', (answer) => {
    if (answer === '') return
    draft.setChecked('WEBHOOK_URL', answer)
    draft.set({ WEBHOOK_URL_FILE: '' })
  })
  const { delivery, secrets } = draft.settings()
  const url = delivery.webhook?.url
  if (!url) return
  dialogue.hide(...secrets)

  const needed = formatNeededBy(url)
  if (needed) return draft.set({ WEBHOOK_FORMAT: needed })
  const guess = url.href === before?.url.href ? before.format : SIGNS.find(([, sign]) => sign.test(url.href))?.[0]
  const take = (answer: string) => draft.setChecked('WEBHOOK_FORMAT', answer.toLowerCase())
  await dialogue.ask('Format: slack, mattermost, ntfy, gotify or json', take, guess ?? 'json')
}
