/**
 * Text copied from a PDF has a line break wherever the page wrapped it, and half a command can do harm: vzdump without
 * its last option prunes. So on paper we choose the breaks, and end each line with the shell's backslash.
 */

/** In average characters: what the column of fixes holds, less a margin for the estimate below. */
const LINE_WIDTH = 80
const CONTINUATION_WIDTH = 2

function widthOfCharacter(character: string): number {
  if (/[ijlftr.,:;'/ -]/.test(character)) return 0.66
  if (/[a-z0-9=_#]/.test(character) && !/[mw]/.test(character)) return 1.1
  return /[A-LN-VX-Z]/.test(character) ? 1.3 : 1.8
}

const widthOf = (text: string) => [...text].reduce((sum, character) => sum + widthOfCharacter(character), 0)

/** The words of a command, each with the spaces after it. An option stays with its value. */
const ARGUMENT = /(?:--[\w-]+ (?!--))?(?:'[^']*'|\\.|[^ ])+ */gsu

/** Cuts an argument that is wider than a line. A backslash is plain text within quotes, so they close before it. */
function cutArgument(argument: string): string[] {
  const lines: string[] = []
  let line = ''
  let isQuoted = false
  let isEscaped = false
  for (const character of argument) {
    if (!isEscaped && character !== ' ' && widthOf(line + character) > LINE_WIDTH - CONTINUATION_WIDTH) {
      const quote = isQuoted ? "'" : ''
      lines.push(line + quote)
      line = quote
    }
    line += character
    if (character === "'" && !isEscaped) isQuoted = !isQuoted
    isEscaped = character === '\\' && !isQuoted && !isEscaped
  }
  return [...lines, line]
}

/** A command as lines that fit the page, and that a shell reads as the same command. */
export function commandLines(command: string): string[] {
  const lines: string[] = []
  for (const argument of command.match(ARGUMENT) ?? []) {
    const longer = (lines.at(-1) ?? '') + argument
    if (widthOf(longer) <= LINE_WIDTH - CONTINUATION_WIDTH) lines.splice(-1, 1, longer)
    else lines.push(...cutArgument(argument))
  }
  return lines.map((line, index) => (index < lines.length - 1 ? `${line}\\` : line))
}

/** A comment that wrapped would be pasted as a command, so one that does not fit takes a line of its own. */
export const fitsOnOneLine = (command: string, comment: string): boolean =>
  widthOf(`${command} ${comment}`) <= LINE_WIDTH
