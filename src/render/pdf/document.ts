import { VERSION } from '../../config/package.ts'
import { type PrintJob, printableOf } from '../documents.ts'
import { addBookmarks } from './bookmarks.ts'
import { joinParts } from './join.ts'
import { addPageNumbers } from './page-numbers.ts'
import type { Print } from './tab.ts'

/** A tab lays out on one core, so a long report is printed as one piece in each tab. */
export async function renderPdf(job: PrintJob, tabs: [Print, Print]): Promise<Uint8Array> {
  const { look } = job
  const pages = await printableOf(job)
  const turns: Promise<unknown>[] = []
  const printing = [...pages.pieces()].map((html, index) => {
    const printed = Promise.resolve(turns[index % 2]).then(() => tabs[index % 2 === 0 ? 0 : 1](html))
    turns[index % 2] = printed
    return printed
  })
  const { pdf, destinations } = await joinParts(await Promise.all(printing))
  await addPageNumbers(pdf, destinations, pages.hasCover)
  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(look.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (look.organization) pdf.setAuthor(look.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
