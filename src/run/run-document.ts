import { basename, resolve } from 'node:path'
import { Catalogue } from '../archive/catalogue.ts'
import { prepareFolder } from '../archive/folder.ts'
import { traitsOf } from '../archive/formats.ts'
import { type Contents, publish } from '../archive/publish.ts'
import type { Attachment } from '../deliver/mail.ts'
import type { Context, Outcome } from './context.ts'
import { deliver } from './deliver-message.ts'
import type { Document, DocumentContext } from './document.ts'
import { refuseMissingFormats, renderFormats } from './render-formats.ts'
import { startPrinter } from './start-printer.ts'

function attachmentsOf(contents: Contents, names: string[]): Attachment[] {
  return [...contents].flatMap(([extension, content]) => {
    const filename = names.find((name) => name.endsWith(`.${extension}`))
    return filename && traitsOf(extension).isMailed ? { filename, content: Buffer.from(content) } : []
  })
}

/** Loads, renders, stores and delivers a document. */
export async function runDocument<Model>(document: Document<Model>, runContext: Context): Promise<Outcome> {
  const { flags, settings, terminal, shutdown } = runContext
  refuseMissingFormats(document, flags.formats)
  const directory = resolve(settings.output.directory)
  const catalogue = new Catalogue(directory)
  const context: DocumentContext = { ...runContext, catalogue, print: startPrinter(runContext) }

  const model = await document.load(context)
  prepareFolder(directory)

  const { contents, formatFailures } = await renderFormats(document, model, context)
  if (shutdown.cutShort) return {}
  for (const { message } of formatFailures) terminal.error(message)

  const files = document.files(model, context)
  const { paths, manifestHash } = publish(catalogue, { ...files, contents: new Map([...contents, ...files.contents]) })
  if (!flags.quiet) for (const path of paths) terminal.line(path)
  terminal.aside(['', ...document.summary(model)].join('\n'))
  const formatFailed = formatFailures.length > 0
  if (formatFailed)
    terminal.warn(
      `The collected data is kept in ${directory}. Fix the error shown, then make the report again by giving its .evidence.json.gz file to --from-evidence.`,
    )

  const names = paths.map((path) => basename(path))
  const message = document.message(model, { names, manifestHash, formatFailures }, context)
  const delivery = message ? deliver(context, message, attachmentsOf(contents, names)) : Promise.resolve([])
  // The document is stored. From now on a signal waits for its message, instead of sending "no report could be made".
  shutdown.onExit = () => delivery.catch(() => {})
  const deliveryFailures = await delivery
  for (const failure of deliveryFailures) terminal.error(`${failure} The report is kept in ${directory}.`)
  const deliveryFailed = deliveryFailures.length > 0

  if (!formatFailed && !deliveryFailed) document.afterSuccess?.(model, context)
  return { ...document.outcome(model), formatFailed, deliveryFailed }
}
