import { VERSION } from '../../config/package.ts'
import { type PrintJob, printableOf } from '../documents/pages.ts'
import { addBookmarks } from './bookmarks.ts'
import { joinParts } from './join.ts'
import { addPageNumbers } from './page-numbers.ts'
import { printPieces } from './pieces.ts'
import type { Print } from './tab.ts'

/** Prints the job's document, then adds its page numbers, bookmarks and properties. */
export async function renderPdf(
  job: PrintJob,
  tab: Print,
  openSecondTab: () => Promise<Print> | undefined,
): Promise<Uint8Array> {
  const { renderOptions } = job
  const pages = await printableOf(job)
  const secondTab = pages.isLong ? openSecondTab() : undefined
  const { pdf, destinations } = await joinParts(printPieces(pages, tab, secondTab))
  await addPageNumbers(pdf, destinations, pages.hasCover)
  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(renderOptions.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (renderOptions.organization) pdf.setAuthor(renderOptions.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
