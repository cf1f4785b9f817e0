// Turns the command's --help into sections of the manual page, so that the two cannot differ.

const escaped = (text) => text.replaceAll('\\', '\\e').replaceAll('-', '\\-')
/** The leading mark keeps a dot or a quote from being read as a request. */
const textLine = (text) => `\\&${escaped(text.replace(/\s+/g, ' ').trim())}`

function optionEntry(entry) {
  const [, term, meaning] = /^ {2}(\S.*?)\s{2,}(\S.*)$/s.exec(entry) ?? []
  if (!term) throw new Error(`Cannot read this option in --help: ${entry}`)
  return ['.TP', `\\fB${escaped(term).replace(/<(.*?)>/g, '\\fI$1\\fB')}\\fR`, textLine(meaning)]
}

function section(block) {
  const [, title, options] = /^(.*):\n( {2}-[\s\S]*)$/.exec(block) ?? []
  if (options) return [`.SH ${title.toUpperCase()}`, ...options.split(/\n(?= {2}-)/).flatMap(optionEntry)]
  const [, codes] = /^Exit codes: (.*)$/s.exec(block) ?? []
  return codes ? ['.SH EXIT STATUS', textLine(codes)] : ['.PP', textLine(block)]
}

export function sectionsOf(help) {
  const [_usage, _description, ...blocks] = help.trim().split(/\n{2,}/)
  return blocks.flatMap(section).join('\n')
}
