import fontkit from '@pdf-lib/fontkit'
import { type PDFDocument, type PDFPage, rgb } from 'pdf-lib'
import { latinFont } from '../fonts.ts'
import { type Destinations, linksOn } from './join.ts'

const CONTENTS_PAGE = 1
const MM = 72 / 25.4
const BLUE = rgb(0x1f / 255, 0x4e / 255, 0x79 / 255)
// In step with the page margins and the header in print.css.
const HEADER = { fromRight: 14 * MM, fromTop: 12.6 * MM, size: 8 }
const CONTENTS = { size: 9.5, baseline: 0.28 }

/** Chromium cannot number a table of contents, and no part knows how long the others are, so the numbers are added here. */
export async function addPageNumbers(pdf: PDFDocument, destinations: Destinations, hasCover: boolean): Promise<void> {
  pdf.registerFontkit(fontkit)
  const font = await pdf.embedFont(latinFont(600), { subset: true })
  const alignRight = (page: PDFPage, text: string, right: number, y: number, size: number) =>
    page.drawText(text, { x: right - font.widthOfTextAtSize(text, size), y, size, font, color: BLUE })

  const pages = pdf.getPages()
  for (const [index, page] of pages.entries()) {
    if (index > 0 || !hasCover)
      alignRight(
        page,
        `${index + 1} / ${pages.length}`,
        page.getWidth() - HEADER.fromRight,
        page.getHeight() - HEADER.fromTop,
        HEADER.size,
      )
  }
  if (!hasCover) return
  const contents = pdf.getPage(CONTENTS_PAGE)
  for (const { id, x, y, width, height } of linksOn(contents)) {
    alignRight(
      contents,
      `${destinations.get(id)?.page ?? ''}`,
      x + width,
      y + height * CONTENTS.baseline,
      CONTENTS.size,
    )
  }
}
