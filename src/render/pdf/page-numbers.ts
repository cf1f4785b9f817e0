import fontkit from '@pdf-lib/fontkit'
import { degrees, drawText, PDFContentStream, type PDFDocument, type PDFPage, rgb } from 'pdf-lib'
import { latinFont } from '../html/fonts.ts'
import { type Destinations, linksOn } from './join.ts'

const CONTENTS_PAGE = 1
const MM = 72 / 25.4
const BLUE = rgb(0x1f / 255, 0x4e / 255, 0x79 / 255)
// These must match the page margins and the header in print.css.
const HEADER = { fromRight: 14 * MM, fromTop: 12.6 * MM, size: 8 }
const CONTENTS = { size: 9.5, baseline: 0.28 }
const UPRIGHT = { rotate: degrees(0), xSkew: degrees(0), ySkew: degrees(0) }

const face = latinFont(600)
const parsedFace = fontkit.create(face)
// fontkit unpacks a font's tables at its first layout. Do that now, while the servers are still being read.
parsedFace.layout('1 / 2')

/** Chromium cannot number a table of contents, and no part knows how long the others are, so the numbers are added here. */
export async function addPageNumbers(pdf: PDFDocument, destinations: Destinations, hasCover: boolean): Promise<void> {
  const { context } = pdf
  pdf.registerFontkit({ create: () => parsedFace })
  const font = await pdf.embedFont(face, { subset: true })
  // `page.drawText` would compress each of these tiny streams, which takes a millisecond a page and saves nothing.
  const alignRight = ({ node }: PDFPage, text: string, right: number, y: number, size: number) => {
    const place = { x: right - font.widthOfTextAtSize(text, size), y, ...UPRIGHT }
    const style = { font: node.newFontDictionary(font.name, font.ref), size, color: BLUE }
    const operators = drawText(font.encodeText(text), { ...place, ...style })
    node.addContentStream(context.register(PDFContentStream.of(context.obj({}), operators, false)))
  }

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
