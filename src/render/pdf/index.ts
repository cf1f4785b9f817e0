import { ParseSpeeds, PDFDocument, PDFName } from 'pdf-lib'
import { VERSION } from '../../config/package.ts'
import type { Report } from '../../model/report.ts'
import { type Look, ReportPages } from '../html.ts'
import { addBookmarks, destinationsOf } from './outline.ts'
import type { Printer } from './printer.ts'

const CONTENTS_PAGE = 1

const load = (bytes: Uint8Array) => PDFDocument.load(bytes, { parseSpeed: ParseSpeeds.Fastest, updateMetadata: false })

/**
 * Chromium cannot number a table of contents, so the body is printed once, its page numbers are read back, and the
 * contents page alone is printed again. That page takes the first one's drawing, and keeps its links.
 */
export async function renderPdf(report: Report, look: Look, printer: Printer): Promise<Uint8Array> {
  const pages = new ReportPages(report, look, 'print')
  const pdf = await load(await printer.print(pages.whole()))
  const destinations = destinationsOf(pdf)
  const numbers = Object.fromEntries([...destinations].map(([id, { page }]) => [id, page]))
  const front = await load(await printer.print(pages.front(numbers, pdf.getPageCount())))
  const [numbered] = await pdf.copyPages(front, [CONTENTS_PAGE])
  for (const key of ['Contents', 'Resources'].map(PDFName.of)) {
    const drawing = numbered?.node.get(key)
    if (drawing) pdf.getPage(CONTENTS_PAGE).node.set(key, drawing)
  }

  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(look.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (look.organization) pdf.setAuthor(look.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
