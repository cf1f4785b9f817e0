import { type Break, breaksIn, endTagsAt, startTagsAt } from './breaks.ts'
import { anchorsFor } from './links.ts'
import { type Place, type Printed, readPrinted } from './printed.ts'
import type { Print } from './tab.ts'

/** The number of rows and headings in a slice. The browser takes about 0.1 MB for each. */
const SLICE_LENGTH = 800
/** print.css keeps short tables and the last rows of a table together, so the last rows of a slice may be on the wrong page. */
const UNRELIABLE_LAST_BREAKS = 16
const TOLERANCE_POINTS = 1.5
const MARK = 'slice-mark-'
const TOP = `${MARK}top`
/** Chromium drops a margin at the top of every page except the first, so a slice must drop it on its first page too. */
const RESUMED_HEADING = ' style="margin-top:0"'

/** A part of a piece, from one break to another, as a whole HTML file. Each marked break gets an id, so the PDF says where it is. */
class Slice {
  readonly html: string
  readonly #from: Break | undefined
  /** The ids of elements, by where they start in the piece. */
  readonly #ids = new Map<number, string>()

  constructor(piece: string, from: Break | undefined, to: Break | undefined, marked: Break[]) {
    this.#from = from
    const bodyStart = piece.indexOf('>', piece.indexOf('<body')) + 1
    const [start, end] = [from?.start ?? bodyStart, to?.start ?? piece.lastIndexOf('</body>')]
    const marks = new Set(
      marked.flatMap(({ start, row }) => (row ? [start, row.tableStart, row.firstRowStart] : start)),
    )
    if (from) marks.add(start)
    let body = from ? startTagsAt(from) : ''
    let copied = start
    for (const at of [...marks].filter((mark) => mark >= start).sort((a, b) => a - b)) {
      const tagEnd = piece.indexOf('>', at)
      const ownId = /\sid="([^"]+)"/.exec(piece.slice(at, tagEnd))?.[1]
      this.#ids.set(at, ownId ?? MARK + at)
      body += piece.slice(copied, tagEnd) + (ownId ? '' : ` id="${MARK}${at}"`)
      if (at === from?.start && !from.row) body += RESUMED_HEADING
      copied = tagEnd
    }
    body += piece.slice(copied, end) + (to ? endTagsAt(to) : '')
    const page = piece.slice(0, bodyStart).replace('<html', `<html id="${TOP}"`) + body
    this.html = `${page}${anchorsFor(page)}</body></html>`
  }

  /** The index of the page that starts with this break, if any. A repeated table header may be above it. The first page never counts. */
  pageStartingWith({ start, row }: Break, places: Map<string, Place>): number | undefined {
    const placeAt = (at: number | undefined) => places.get(this.#ids.get(at ?? -1) ?? '')
    const place = placeAt(start)
    const pageTop = places.get(TOP)?.fromTop ?? Number.NaN
    const tableTop = placeAt(row?.tableStart)?.fromTop ?? pageTop
    const firstRow = placeAt(row?.firstRowStart) ?? placeAt(this.#from?.start)
    const header = row ? (firstRow?.fromTop ?? Number.NaN) - tableTop : 0
    if (!place?.pageIndex) return undefined
    return Math.abs(place.fromTop - header - pageTop) < TOLERANCE_POINTS ? place.pageIndex : undefined
  }
}

const withoutMarks = ({ places, ...printed }: Printed, pageCount = printed.pageCount): Printed => ({
  ...printed,
  pageCount,
  places: new Map([...places].filter(([id, { pageIndex }]) => pageIndex < pageCount && !id.startsWith(MARK))),
})

/**
 * Prints a piece of any length in slices, to limit the browser's memory. The last page of a slice is dropped, and the
 * next slice starts with the first row or heading of that page. So the pages are the same as in a single print.
 */
export async function* printInSlices(piece: string, print: Print, sliceLength = SLICE_LENGTH): AsyncIterable<Printed> {
  let ahead = breaksIn(piece)
  let from: Break | undefined
  let length = sliceLength
  while (ahead.length > length) {
    const reliable = ahead.slice(0, Math.max(0, length - UNRELIABLE_LAST_BREAKS))
    const slice = new Slice(piece, from, ahead[length], reliable)
    const printed = await readPrinted(await print(slice.html))
    const next = reliable.findLast((candidate) => slice.pageStartingWith(candidate, printed.places))
    if (next) {
      yield withoutMarks(printed, slice.pageStartingWith(next, printed.places))
      from = next
      ahead = ahead.slice(ahead.indexOf(next) + 1)
    }
    // If no page starts with a row or a heading, there is no place to cut, so try a longer slice.
    length = next ? sliceLength : 2 * length
  }
  yield withoutMarks(await readPrinted(await print(new Slice(piece, from, undefined, []).html)))
}
