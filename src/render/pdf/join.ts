import { ParseSpeeds, PDFArray, PDFDict, PDFDocument, PDFName } from 'pdf-lib'

/** By `#id`: the page's number, and the place on it. */
export type Destinations = Map<string, { page: number; target: PDFArray }>

const DESTS = PDFName.of('Dests')

/** Chromium writes a named destination for each `#id` that the document links to. */
function namedPlaces(part: PDFDocument) {
  const indexes = new Map<unknown, number>(part.getPages().map((page, index) => [page.ref, index]))
  const named = part.catalog.lookupMaybe(DESTS, PDFDict)
  return (named?.keys() ?? []).flatMap((name) => {
    const [page, ...view] = named?.lookupMaybe(name, PDFArray)?.asArray() ?? []
    const index = indexes.get(page)
    return index === undefined ? [] : { id: name.decodeText(), index, view }
  })
}

/** Joins the printed parts. Links name their destination, so those between parts work once all names are in one list. */
export async function joinParts(printed: Uint8Array[]): Promise<{ pdf: PDFDocument; destinations: Destinations }> {
  const parts = await Promise.all(
    printed.map((bytes) => PDFDocument.load(bytes, { parseSpeed: ParseSpeeds.Fastest, updateMetadata: false })),
  )
  const pdf = parts[0] ?? (await PDFDocument.create())
  const destinations: Destinations = new Map()
  for (const part of parts) {
    const before = part === pdf ? 0 : pdf.getPageCount()
    if (part !== pdf) for (const page of await pdf.copyPages(part, part.getPageIndices())) pdf.addPage(page)
    for (const { id, index, view } of namedPlaces(part)) {
      destinations.set(id, {
        page: before + index + 1,
        target: pdf.context.obj([pdf.getPage(before + index).ref, ...view]),
      })
    }
  }
  pdf.catalog.set(DESTS, pdf.context.obj(Object.fromEntries([...destinations].map(([id, { target }]) => [id, target]))))
  return { pdf, destinations }
}
