import { PDFArray, PDFDict, PDFDocument, PDFName, type PDFPage } from 'pdf-lib'
import { DESTS, type Printed } from './printed.ts'

/** For each `#id`: its page number, and its position on that page. */
export type Destinations = Map<string, { page: number; target: PDFArray }>

/** The links on a page that lead to an `#id`, each with its index among the page's annotations. */
export function linksOn(page: PDFPage) {
  const annotations = page.node.Annots()
  return Array.from({ length: annotations?.size() ?? 0 }).flatMap((_, index) => {
    const link = annotations?.lookup(index, PDFDict)
    const id = link?.lookupMaybe(PDFName.of('Dest'), PDFName)
    const box = link?.lookupMaybe(PDFName.of('Rect'), PDFArray)
    return id && box ? { index, id: id.decodeText(), ...box.asRectangle() } : []
  })
}

/** A link holds the name of its destination, so links between parts work once all the names are in one list. */
function connectLinks(pdf: PDFDocument, destinations: Destinations): void {
  const linked = pdf.context.obj({})
  for (const page of pdf.getPages()) {
    for (const { id, index } of linksOn(page).reverse()) {
      const target = destinations.get(id)?.target
      if (target) linked.set(PDFName.of(id), target)
      else page.node.Annots()?.remove(index)
    }
  }
  pdf.catalog.set(DESTS, linked)
}

/** Takes each part as it is printed, and keeps only its pages. */
export async function joinParts(
  parts: AsyncIterable<Printed>,
): Promise<{ pdf: PDFDocument; destinations: Destinations }> {
  const pdf = await PDFDocument.create()
  const destinations: Destinations = new Map()
  for await (const part of parts) {
    const before = pdf.getPageCount()
    const pages = await pdf.copyPages(part.pdf, part.pdf.getPageIndices().slice(0, part.pageCount))
    for (const page of pages) pdf.addPage(page)
    for (const [id, { pageIndex, view }] of part.places) {
      // A table that spans several parts has its id in each of them. The first one counts.
      if (destinations.has(id)) continue
      destinations.set(id, { page: before + pageIndex + 1, target: pdf.context.obj([pages[pageIndex]?.ref, ...view]) })
    }
  }
  connectLinks(pdf, destinations)
  return { pdf, destinations }
}
