import type { Printable } from '../documents/printable.ts'
import type { Printed } from './printed.ts'
import { printInSlices } from './slices.ts'
import type { Print } from './tab.ts'

/** The slices of all pieces, in order. With a second tab, two pieces are printed at a time. The pages are the same. */
export async function* printPieces(
  pages: Pick<Printable, 'pieces' | 'sliceLength'>,
  tab: Print,
  secondTab?: Promise<Print>,
): AsyncIterable<Printed> {
  const pieces = pages.pieces()[Symbol.iterator]()

  async function printNext(print: Print): Promise<Printed[]> {
    const { done, value } = pieces.next()
    const slices: Printed[] = []
    if (!done) for await (const slice of printInSlices(value, print, pages.sliceLength)) slices.push(slice)
    return slices
  }

  for (let piece = pieces.next(); !piece.done; piece = pieces.next()) {
    const following = secondTab?.then(printNext)
    // A failure is thrown by the `await` below. Until then it must not count as unhandled.
    following?.catch(() => {})
    yield* printInSlices(piece.value, tab, pages.sliceLength)
    if (following) yield* await following
  }
}
