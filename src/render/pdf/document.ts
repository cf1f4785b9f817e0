import { VERSION } from '../../config/package.ts'
import { type Printable, type PrintJob, printableOf } from '../documents.ts'
import { addBookmarks } from './bookmarks.ts'
import { joinParts } from './join.ts'
import { addPageNumbers } from './page-numbers.ts'
import type { Printed } from './printed.ts'
import { printInSlices } from './slices.ts'
import type { Print } from './tab.ts'

async function* printAll(pages: Printable, print: Print): AsyncIterable<Printed> {
  for (const piece of pages.pieces()) yield* printInSlices(piece, print, pages.sliceLength)
}

export async function renderPdf(job: PrintJob, print: Print): Promise<Uint8Array> {
  const { look } = job
  const pages = await printableOf(job)
  const { pdf, destinations } = await joinParts(printAll(pages, print))
  await addPageNumbers(pdf, destinations, pages.hasCover)
  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(look.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (look.organization) pdf.setAuthor(look.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
