import { readFileSync } from 'node:fs'

const withoutCodeBlocks = (file) => readFileSync(file, 'utf8').replace(/^```.*?^```/gms, '')
const matchesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found)

/** The code words in the first column of a page's tables, under one heading or all. A mention elsewhere explains nothing. */
export function rowNamesIn(file, heading = '') {
  const sections = withoutCodeBlocks(file)
    .split(/^## /m)
    .filter((section) => section.startsWith(heading))
  return matchesIn(sections.join('\n'), /^\| (.*?) \|/gm).flatMap((cell) => matchesIn(cell, /`([^`]+)`/g))
}

export const linksIn = (file) => matchesIn(withoutCodeBlocks(file), /\]\(([^)]+)\)/g)

/** As GitHub makes them from headings, and those that are written out. */
export function anchorsIn(file) {
  const text = withoutCodeBlocks(file)
  const slugOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
  return [...matchesIn(text, /^#+ (.*)/gm).map(slugOf), ...matchesIn(text, /<a id="([^"]+)"/g)]
}

export function table(header, rows) {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column].length)))
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')
}
