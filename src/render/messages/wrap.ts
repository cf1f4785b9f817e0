const COLUMNS = 80

/** Breaks at ordinary spaces only, so that an address or a setting's name stays whole. Later lines start under the first word. */
export function wrap(lead: string, text: string): string[] {
  const width = COLUMNS - lead.length
  const lines = text.match(new RegExp(String.raw`\S.{0,${width - 1}}(?=[^\S\u00a0]|$)|\S+`, 'g')) ?? []
  return lines.map((line, index) => (index === 0 ? lead : ' '.repeat(lead.length)) + line.trimEnd())
}
