/** A line of the contents, and a bookmark of the PDF. */
export interface OutlineEntry {
  id: string
  title: string
  children: OutlineEntry[]
}

/** A document, as the printer takes it. */
export interface Printable {
  title: string
  /** Its bookmarks. Each id is that of an element in some piece. */
  outline: OutlineEntry[]
  /** Whether it opens with a cover, which has no number, and a page of contents. */
  hasCover: boolean
  /** The most rows to print at once, where its rows take more memory than most. */
  sliceLength?: number
  /** Whether its pieces are long enough to be worth a second tab. */
  isLong?: boolean
  /**
   * Whole HTML files, in order, which may link to one another's ids. Each is made when it is asked for, and starts on a
   * new page. The printer cuts a long one at rows and headings, where it does not show.
   */
  pieces(): Iterable<string>
}
