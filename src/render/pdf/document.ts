import { VERSION } from '../../config/package.ts'
import type { Report } from '../../model/report/index.ts'
import { type Look, ReportPages } from '../html.ts'
import { addBookmarks } from './bookmarks.ts'
import { joinParts } from './join.ts'
import { addPageNumbers } from './page-numbers.ts'
import type { Print } from './tab.ts'

/** A tab lays out on one core, so a long report is printed as one piece in each tab. */
export async function renderPdf(report: Report, look: Look, tabs: [Print, Print]): Promise<Uint8Array> {
  const pages = new ReportPages(report, look, 'print')
  const printing = pages.pieces().map((piece, index) => tabs[index === 0 ? 0 : 1](pages.render(piece)))
  const { pdf, destinations } = await joinParts(await Promise.all(printing))
  await addPageNumbers(pdf, destinations)
  addBookmarks(pdf, pages.outline, destinations)
  pdf.setTitle(pages.title, { showInWindowTitleBar: true })
  pdf.setLanguage(look.language)
  pdf.setCreator(`pve-backup-report ${VERSION}`)
  if (look.organization) pdf.setAuthor(look.organization)
  return pdf.save({ objectsPerTick: Number.POSITIVE_INFINITY })
}
