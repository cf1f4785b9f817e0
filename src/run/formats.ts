import { type Extension, FAILURE } from '../archive/folder.ts'
import type { Result } from '../model/report/estate.ts'
import { renderJson } from '../render/data/json.ts'
import { type NightlyJob, screenPageOf } from '../render/documents/pages.ts'
import type { FormatFailure } from '../render/messages/missing-format.ts'
import { type Context, isLive } from './context.ts'
import { messagesOf } from './error-messages.ts'

export interface Rendered {
  contents: Map<Extension, Uint8Array | string>
  metrics: string | undefined
  failures: FormatFailure[]
}

interface Order {
  result: Result
  job: NightlyJob
  print: ((job: NightlyJob) => Promise<Uint8Array>) | undefined
  withMetrics: boolean
}

/** Tonight cannot be audited again, so a format that fails costs only itself. A demo or a replay stops there. */
export async function renderFormats(context: Context, { result, job, print, withMetrics }: Order): Promise<Rendered> {
  const { flags, settings, terminal } = context
  const { language } = settings.output
  const failures: FormatFailure[] = []
  async function attempt<T>(format: string, render: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await render()
    } catch (error) {
      if (!isLive(flags)) throw error
      failures.push({ format, message: terminal.hidden(messagesOf(error).join(' ')) })
      return undefined
    }
  }

  const renderers = [
    ['pdf', () => print?.(job)],
    ['html', () => screenPageOf(job)],
    ['json', () => renderJson(result, language)],
    ['csv', async () => (await import('../render/documents/nightly/csv.ts')).renderCsv(result, language)],
  ] as const
  const contents: Rendered['contents'] = new Map()
  for (const [format, render] of renderers.filter(([name]) => flags.formats.includes(name))) {
    const content = await attempt<Uint8Array | string | undefined>(format, render)
    if (content !== undefined) contents.set(format, content)
  }
  const metrics = withMetrics
    ? await attempt('prom', async () => (await import('../render/metrics/index.ts')).renderMetrics(result))
    : undefined
  if (failures.length > 0)
    contents.set(FAILURE, failures.map(({ format, message }) => `${format}: ${message}\n`).join(''))
  return { contents, metrics, failures }
}
