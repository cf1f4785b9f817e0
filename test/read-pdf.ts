import { once } from 'node:events'
import { MessageChannel, Worker } from 'node:worker_threads'

export const squeezed = (text) => text.replace(/\s/g, '')

// PDF.js adds to the built-ins, which would hide from later tests what Node.js 20 lacks. So it has a thread of its own.
let reader: Worker | undefined

/** Reading text is slow, so `textOf` chooses the pages: `all`, `bookmarked` or `none`. The others are left empty. */
export async function readPdf(path, textOf = 'all') {
  reader ??= new Worker(new URL('pdf-reader.mjs', import.meta.url), { execArgv: [] })
  reader.unref()
  const { port1, port2 } = new MessageChannel()
  reader.postMessage({ path, textOf, answerTo: port2 }, [port2])
  const [{ failure, ...read }] = await once(port1, 'message')
  port1.close()
  if (failure) throw new Error(`Cannot read ${path}: ${failure}`)
  return { ...read, texts: read.items.map((page) => squeezed(page.map(({ str }) => str).join(''))) }
}
