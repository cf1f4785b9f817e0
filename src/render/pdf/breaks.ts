/** An element whose start tag has been read, but not yet its end tag. */
interface OpenElement {
  name: string
  tag: string
  start: number
  parent: OpenElement | undefined
  /** Whether its content runs down the page. It does not inside a panel or in columns, where no cut is possible. */
  flows: boolean
  /** For a table: the markup before its rows. */
  head?: string
  rows: number
}

/** A heading or a table row, at which a slice could start. */
export interface Break {
  start: number
  parent: OpenElement
  /** For a row: where its table and that table's first row start, and how many rows are above it. */
  row?: { tableStart: number; firstRowStart: number; index: number }
}

const TAG = /<(\/?)([a-z][a-z0-9]*)[^>]*>/g
const VOID = new Set(['br', 'col', 'hr', 'img', 'input', 'meta', 'wbr'])
const HEADINGS = new Set(['h2', 'h3', 'h4'])
const FLOWING = new Set(['body', 'main', 'section', 'div', 'table', 'tbody'])
const OUT_OF_FLOW = /\shidden\b|\sclass="[^"]*\b(columns|panels?)\b/

const withAncestors = (open: OpenElement | undefined): OpenElement[] =>
  open ? [...withAncestors(open.parent), open] : []

/** A regular expression is enough here: the markup comes from our templates, which escape text and close every element. */
export function breaksIn(html: string): Break[] {
  const breaks: Break[] = []
  const tags = new RegExp(TAG)
  tags.lastIndex = Math.max(0, html.indexOf('<body'))
  let open: OpenElement | undefined
  let firstRowStart = 0
  for (let match = tags.exec(html); match; match = tags.exec(html)) {
    const [tag, closes, name = ''] = match
    const start = match.index
    if (VOID.has(name) || tag.endsWith('/>')) continue
    if (closes) {
      open = open?.parent
      continue
    }
    if (open?.flows && HEADINGS.has(name)) breaks.push({ start, parent: open })
    if (open?.flows && name === 'tbody') open.head ??= html.slice(open.start + open.tag.length, start)
    if (open?.flows && name === 'tr' && open.parent?.head !== undefined) {
      const [table, index] = [open.parent, open.rows++]
      if (table.rows++ === 0) firstRowStart = start
      else breaks.push({ start, parent: open, row: { tableStart: table.start, firstRowStart, index } })
    }
    const flows = (open?.flows ?? true) && FLOWING.has(name) && !OUT_OF_FLOW.test(tag)
    open = { name, tag, start, parent: open, flows, rows: 0 }
  }
  return breaks
}

/** The start tags of the elements that are open at a break. A hidden row keeps the table's stripes on the same rows. */
export function startTagsAt({ parent, row }: Break): string {
  const tags = withAncestors(parent)
    .slice(1)
    .map(({ tag, head = '' }) => tag + head)
  return tags.join('') + (row && row.index % 2 === 1 ? '<tr hidden></tr>' : '')
}

/** The end tags of the elements that are open at a break. */
export const endTagsAt = ({ parent }: Break): string =>
  withAncestors(parent)
    .slice(1)
    .map(({ name }) => `</${name}>`)
    .reverse()
    .join('')
