// The thread that `readPdf` starts.
import { readFileSync } from 'node:fs'
import { parentPort } from 'node:worker_threads'

// PDF.js replaces `push` with a far slower one, over a corner of the standard that it never meets.
const { push } = Array.prototype
const { getDocument } = await import('pdfjs-dist/legacy/build/pdf.mjs')
await import('pdfjs-dist/legacy/build/pdf.worker.mjs')
Array.prototype.push = push

const flat = (entries) => entries.flatMap((entry) => [entry, ...flat(entry.items)])

async function read({ path, textOf }) {
  const pdf = await getDocument({ data: new Uint8Array(readFileSync(path)), verbosity: 0 }).promise
  const pageAt = async ([reference]) => (await pdf.getPageIndex(reference)) + 1
  const bookmarks = await Promise.all(
    flat((await pdf.getOutline()) ?? []).map(async ({ title, dest }) => ({ title, page: await pageAt(dest) })),
  )
  const isWanted = {
    all: () => true,
    bookmarked: (number) => bookmarks.some(({ page }) => page === number),
    none: () => false,
  }[textOf]
  const numbers = Array.from({ length: pdf.numPages }, (_, i) => i + 1)
  const items = await Promise.all(
    numbers.map(async (number) => (isWanted(number) ? (await (await pdf.getPage(number)).getTextContent()).items : [])),
  )
  const contentsLinks = await Promise.all(
    (textOf === 'all' && pdf.numPages > 1 ? await (await pdf.getPage(2)).getAnnotations() : []).map(
      async ({ dest, rect }) => ({ rect, page: await pageAt(await pdf.getDestination(dest)) }),
    ),
  )
  const { info } = await pdf.getMetadata()
  await pdf.destroy()
  return { info, bookmarks, items, contentsLinks }
}

parentPort.on('message', async ({ answerTo, ...request }) =>
  answerTo.postMessage(await read(request).catch((error) => ({ failure: `${error}` }))),
)
