import { ParseSpeeds, PDFArray, PDFDict, PDFDocument, PDFName, PDFNumber, type PDFObject } from 'pdf-lib'

/** Where an element begins. */
export interface Place {
  pageIndex: number
  /** In points, from the top of the paper. */
  fromTop: number
  /** What follows the page in a PDF destination. */
  view: PDFObject[]
}

/** One print by the browser, of which the first `pageCount` pages are wanted. */
export interface Printed {
  pdf: PDFDocument
  pageCount: number
  places: Map<string, Place>
}

export const DESTS = PDFName.of('Dests')

/** Chromium writes a named destination, `[page /XYZ left top zoom]`, for each `#id` that the document links to. */
export async function readPrinted(bytes: Uint8Array): Promise<Printed> {
  const pdf = await PDFDocument.load(bytes, { parseSpeed: ParseSpeeds.Fastest, updateMetadata: false })
  const pages = new Map(pdf.getPages().map((page, pageIndex) => [page.ref as unknown, { page, pageIndex }]))
  const named = pdf.catalog.lookupMaybe(DESTS, PDFDict)
  const places = new Map<string, Place>()
  for (const name of named?.keys() ?? []) {
    const [ref, ...view] = named?.lookupMaybe(name, PDFArray)?.asArray() ?? []
    const [found, top] = [pages.get(ref), view[2]]
    if (!found || !(top instanceof PDFNumber)) continue
    places.set(name.decodeText(), {
      pageIndex: found.pageIndex,
      fromTop: found.page.getHeight() - top.asNumber(),
      view,
    })
  }
  return { pdf, pageCount: pages.size, places }
}
