/** An element that is open at some point of a page's markup. */
interface Open {
  name: string
  tag: string
  start: number
  parent: Open | undefined
  /** Whether its content runs down the page, and neither sits in a box nor beside another. */
  flows: boolean
  /** Of a table: what comes before its rows. */
  head?: string
  rows: number
}

/** A heading or a table's row, from which printing could start again. */
export interface Break {
  start: number
  parent: Open
  /** Of a row: where its table and that table's first row start, and how many rows are above it. */
  row?: { tableStart: number; firstRowStart: number; index: number }
}

const TAG = /<(\/?)([a-z][a-z0-9]*)[^>]*>/g
const VOID = new Set(['br', 'col', 'hr', 'img', 'input', 'meta', 'wbr'])
const HEADINGS = new Set(['h2', 'h3', 'h4'])
const FLOWING = new Set(['body', 'main', 'section', 'div', 'table', 'tbody'])
const SET_APART = /\shidden\b|\sclass="[^"]*\b(columns|panels?)\b/

const lineage = (open: Open | undefined): Open[] => (open ? [...lineage(open.parent), open] : [])

/** The markup is the templates' own, where text is escaped and every element is closed. */
export function breaksIn(html: string): Break[] {
  const breaks: Break[] = []
  const tags = new RegExp(TAG)
  tags.lastIndex = Math.max(0, html.indexOf('<body'))
  let open: Open | undefined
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
    const flows = (open?.flows ?? true) && FLOWING.has(name) && !SET_APART.test(tag)
    open = { name, tag, start, parent: open, flows, rows: 0 }
  }
  return breaks
}

/** Opens again, within the body, what is open at a break. A hidden row keeps a table's stripes in step. */
export function reopened({ parent, row }: Break): string {
  const tags = lineage(parent)
    .slice(1)
    .map(({ tag, head = '' }) => tag + head)
  return tags.join('') + (row && row.index % 2 === 1 ? '<tr hidden></tr>' : '')
}

/** Closes, within the body, what is open at a break. */
export const closed = ({ parent }: Break): string =>
  lineage(parent)
    .slice(1)
    .map(({ name }) => `</${name}>`)
    .reverse()
    .join('')
