// Search, filter and sort for the table of guests. The page reads in full without it.
function explore(form, table) {
  const body = table.tBodies[0]
  const rows = [...body.rows]
  const headers = [...table.tHead.rows[0].cells]
  const plain = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
  const texts = new Map(
    rows.map((row) => [
      row,
      plain(
        [...row.cells]
          .map((cell) => cell.textContent)
          .concat(row.dataset.search)
          .join(' '),
      ),
    ]),
  )
  const holder = table.parentElement
  const home = holder.previousElementSibling
  const collator = new Intl.Collator(document.documentElement.lang, { numeric: true })

  const filter = () => {
    const words = plain(form.elements.text.value).split(/\s+/)
    const verdict = form.elements.verdict.value
    for (const row of rows)
      row.hidden = !(
        words.every((word) => texts.get(row).includes(word)) &&
        (!verdict || row.dataset.verdict === verdict)
      )
    // The matches show under the search box, and the whole table in its own section.
    const searching = verdict || words.some(Boolean)
    const anchor = searching ? form : home
    if (anchor.nextElementSibling !== holder) anchor.after(holder)
    form.elements.count.value = `${rows.filter((row) => !row.hidden).length} / ${rows.length}`
  }

  const sortBy = (header) => {
    const direction = header.getAttribute('aria-sort') === 'ascending' ? -1 : 1
    const key = ({ cells }) => cells[header.cellIndex].dataset.sort ?? cells[header.cellIndex].textContent
    for (const other of headers) other.removeAttribute('aria-sort')
    header.setAttribute('aria-sort', direction > 0 ? 'ascending' : 'descending')
    body.append(...[...rows].sort((a, b) => direction * collator.compare(key(a), key(b))))
  }

  for (const header of headers) {
    const button = Object.assign(document.createElement('button'), { type: 'button', textContent: header.textContent })
    header.replaceChildren(button)
    header.addEventListener('click', () => sortBy(header))
  }
  form.addEventListener('input', filter)
  form.addEventListener('submit', (event) => event.preventDefault())
  form.hidden = false
  filter()
}

// With several clusters, each chapter's ids have a prefix.
for (const form of document.querySelectorAll('form[id$="guest-filter"]')) {
  const table = document.getElementById(form.id.replace(/filter$/, 'table'))
  if (table) explore(form, table)
}
