import { FAILURE } from '../archive/folder.ts'
import { FORMATS, type Format } from '../archive/formats.ts'
import type { Contents } from '../archive/publish.ts'
import { UsageError } from '../model/errors.ts'
import type { FormatFailure } from '../render/messages/missing-format.ts'
import { isLive } from './context.ts'
import type { Document, DocumentContext } from './document.ts'
import { messagesOf } from './error-messages.ts'

export function refuseMissingFormats<Model>({ name, renderers }: Document<Model>, wanted: Format[]): void {
  const missing = wanted.filter((format) => !renderers[format])
  if (missing.length === 0) return
  const available = FORMATS.filter((format) => renderers[format])
  throw new UsageError([
    `${name} has no ${missing.join(' or ')} format. Set --format to one or more of ${available.join(',')}.`,
  ])
}

/**
 * What a live run has read cannot be read again later, so it continues past a format that fails, and stores the error
 * in a file. Any other run can simply be repeated, so it stops at the first failure.
 */
export async function renderFormats<Model>(
  { renderers }: Document<Model>,
  model: Model,
  context: DocumentContext,
): Promise<{ contents: Contents; formatFailures: FormatFailure[] }> {
  const { flags, terminal } = context
  const contents: Contents = new Map()
  const formatFailures: FormatFailure[] = []
  for (const format of FORMATS.filter((name) => flags.formats.includes(name))) {
    try {
      const content = (await renderers[format]?.(model, context)) ?? null
      if (content !== null) contents.set(format, content)
    } catch (error) {
      if (!isLive(flags)) throw error
      formatFailures.push({ format, message: terminal.hidden(messagesOf(error).join(' ')) })
    }
  }
  if (formatFailures.length > 0)
    contents.set(FAILURE, formatFailures.map(({ format, message }) => `${format}: ${message}\n`).join(''))
  return { contents, formatFailures }
}
