import { availableParallelism } from 'node:os'
import { VERSION } from '../../config/package.ts'
import { type PrintJob, printableOf } from '../documents/pages.ts'
import { addBookmarks } from './bookmarks.ts'
import { joinParts } from './join.ts'
import { addPageNumbers } from './page-numbers.ts'
import { printPieces } from './pieces.ts'
import type { Print } from './tab.ts'

/** A second tab takes about 130 MB, which a small container is better off keeping. */
const MEMORY_FOR_SECOND_TAB = 2 ** 30

const hasRoomForSecondTab = () => availableParallelism() > 1 && process.availableMemory() >= MEMORY_FOR_SECOND_TAB

export async function renderPdf(job: PrintJob, tab: Print, openAnotherTab: () => Promise<Print>): Promise<Uint8Array> {
  const { renderOptions } = job
  const pages = await printableOf(job)
  const secondTab = pages.isLong && hasRoomForSecondTab() ? openAnotherTab() : undefined
  const { pdf, destinations } = await joinParts(printPieces(pages, tab, secondTab))
  await addPageNumbers(pdf, destinations, pages.hasCover)
  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(renderOptions.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (renderOptions.organization) pdf.setAuthor(renderOptions.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
