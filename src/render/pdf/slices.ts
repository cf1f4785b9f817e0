import { type Break, breaksIn, closed, reopened } from './breaks.ts'
import { anchorsFor } from './links.ts'
import { type Place, type Printed, readPrinted } from './printed.ts'
import type { Print } from './tab.ts'

/** Rows and headings. The browser takes about 0.1 MB for each. */
const SLICE_LENGTH = 800
/** print.css keeps short tables whole, and a table's last rows together, so a slice's own end moves what is near it. */
const UNSETTLED_BREAKS = 16
const TOLERANCE_POINTS = 1.5
const MARK = 'slice-mark-'
const TOP = `${MARK}top`
/** A margin is dropped at the top of any page but the first. */
const RESUMED_HEADING = ' style="margin-top:0"'

/** Some of a piece's body, from one break to another, as a whole HTML file. */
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
    let body = from ? reopened(from) : ''
    let copied = start
    for (const at of [...marks].filter((mark) => mark >= start).sort((a, b) => a - b)) {
      const tagEnd = piece.indexOf('>', at)
      const ownId = /\sid="([^"]+)"/.exec(piece.slice(at, tagEnd))?.[1]
      this.#ids.set(at, ownId ?? MARK + at)
      body += piece.slice(copied, tagEnd) + (ownId ? '' : ` id="${MARK}${at}"`)
      if (at === from?.start && !from.row) body += RESUMED_HEADING
      copied = tagEnd
    }
    body += piece.slice(copied, end) + (to ? closed(to) : '')
    const page = piece.slice(0, bodyStart).replace('<html', `<html id="${TOP}"`) + body
    this.html = `${page}${anchorsFor(page)}</body></html>`
  }

  /** The page, after the first, that has nothing above this break but its table's repeated header. */
  pageOpenedBy({ start, row }: Break, places: Map<string, Place>): number | undefined {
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
 * Prints a piece of any length in slices that the browser can hold. Each gives up its last page, and the next starts
 * with what opened that page, so the pages are those of a single print.
 */
export async function* printInSlices(piece: string, print: Print, sliceLength = SLICE_LENGTH): AsyncIterable<Printed> {
  let ahead = breaksIn(piece)
  let from: Break | undefined
  let length = sliceLength
  while (ahead.length > length) {
    const settled = ahead.slice(0, Math.max(0, length - UNSETTLED_BREAKS))
    const slice = new Slice(piece, from, ahead[length], settled)
    const printed = await readPrinted(await print(slice.html))
    const next = settled.findLast((candidate) => slice.pageOpenedBy(candidate, printed.places))
    if (next) {
      yield withoutMarks(printed, slice.pageOpenedBy(next, printed.places))
      from = next
      ahead = ahead.slice(ahead.indexOf(next) + 1)
    }
    // Where no page opens with a row or a heading, there is nowhere to cut yet.
    length = next ? sliceLength : 2 * length
  }
  yield withoutMarks(await readPrinted(await print(new Slice(piece, from, undefined, []).html)))
}
