import { type PDFDocument, PDFHexString, PDFName, type PDFRef } from 'pdf-lib'
import type { OutlineEntry } from '../documents/printable.ts'
import { withoutControls } from '../i18n/bidi.ts'
import type { Destinations } from './join.ts'

export function addBookmarks(pdf: PDFDocument, outline: OutlineEntry[], destinations: Destinations): void {
  const { context } = pdf
  // Top-level entries are open, which PDF writes as a positive count.
  const addLevel = (entries: OutlineEntry[], parent: PDFRef, open: boolean) => {
    const refs = entries.map(() => context.nextRef())
    for (const [index, { id, title, children }] of entries.entries()) {
      const ref = refs[index] ?? context.nextRef()
      const below =
        children.length > 0
          ? { ...addLevel(children, ref, false), Count: open ? children.length : -children.length }
          : {}
      const links = { Parent: parent, Prev: refs[index - 1], Next: refs[index + 1], Dest: destinations.get(id)?.target }
      context.assign(ref, context.obj({ Title: PDFHexString.fromText(withoutControls(title)), ...links, ...below }))
    }
    return { First: refs[0], Last: refs.at(-1) }
  }
  const root = context.nextRef()
  const visible = outline.reduce((count, { children }) => count + 1 + children.length, 0)
  context.assign(root, context.obj({ Type: 'Outlines', ...addLevel(outline, root, true), Count: visible }))
  pdf.catalog.set(PDFName.of('Outlines'), root)
  pdf.catalog.set(PDFName.of('PageMode'), PDFName.of('UseOutlines'))
}
