import type { Printable } from '../documents/printable.ts'
import type { Printed } from './printed.ts'
import { printInSlices } from './slices.ts'
import type { Print } from './tab.ts'

/** The slices of all pieces, in order. A second tab prints every other piece meanwhile, and the pages are the same. */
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
    // Its failure is thrown when its turn comes.
    following?.catch(() => {})
    yield* printInSlices(piece.value, tab, pages.sliceLength)
    if (following) yield* await following
  }
}
