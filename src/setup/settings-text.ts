import { parseEnvFile } from '../config/env-file.ts'
import { BadValue } from '../config/reader.ts'
import { decodeText } from '../config/text-file.ts'

const HEADER = '# Settings of pve-backup-report. They hold secrets: keep this file private.\n'
const PLAIN = /^[\w@!:/.,=%+[\]-]*$/
const UTF8_BOM = /^\xef\xbb\xbf/

export const valuesIn = (text: string): Map<string, string> => parseEnvFile(text, '').values

/** Quotes a value, if needed, so that it is read back unchanged from a settings file. */
export function quoteValue(value: string): string {
  const spellings = [...(PLAIN.test(value) ? [value] : []), `'${value}'`, `"${value}"`, `\`${value}\``, value]
  const readBack = (candidate: string) => valuesIn(decodeText(Buffer.from(`NAME=${candidate} # comment`))).get('NAME')
  const spelling = spellings.find((candidate) => readBack(candidate) === value)
  if (spelling === undefined || /\p{Cc}/u.test(value))
    throw new BadValue('That text cannot be saved in a settings file. Remove any control characters or quotes.')
  return spelling
}

// Lines are handled as bytes, so that a comment in a legacy encoding is written back unchanged.
const asBytes = (text: string) => Buffer.from(text).toString('latin1')
const asText = (bytes: string) => Buffer.from(bytes, 'latin1').toString()

/**
 * The comment at the end of a line. It starts at the first `#` where the line can be cut without changing the value.
 */
function commentOf(line: string, name: string): string {
  const valueIn = (part: string) => valuesIn(asText(part)).get(name)
  const start = [...line.matchAll(/[ \t]+#/g)].find(({ index }) => valueIn(line.slice(0, index)) === valueIn(line))
  return start ? line.slice(start.index) : ''
}

function rewritten(line: string, changes: Map<string, string>): { line: string; name?: string } {
  const { values, unreadable } = parseEnvFile(asText(line), '')
  const [name = ''] = [...values.keys(), ...unreadable]
  const value = changes.get(name)
  if (value === undefined) return { line }
  if (values.get(name) === value) return { line, name }
  const lead = /^\s*(?:export\s+)?/.exec(line)?.[0]
  return { line: `${lead}${name}=${asBytes(quoteValue(value))}${commentOf(line, name)}`, name }
}

const familyOf = (name: string) => name.replace(/_.*/, '').replace('SMTP', 'MAIL')

/**
 * Changes each setting on its existing line, or appends it. All other lines stay as they are. An empty value unsets.
 */
export function withSettings(original: Buffer | null, changes: Map<string, string>): Buffer {
  const isUtf16 = original?.includes(0)
  const bytes = original && !isUtf16 ? original.toString('latin1') : asBytes(original ? decodeText(original) : HEADER)
  const bom = UTF8_BOM.exec(bytes)?.[0] ?? ''
  const added = new Map([...changes].filter(([, value]) => value !== ''))
  let text = bytes.slice(bom.length).replace(/[^\r\n]+/g, (written) => {
    const { line, name = '' } = rewritten(written, changes)
    added.delete(name)
    return line
  })

  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n'
  if (added.size > 0 && /[^\n]$/.test(text)) text += lineEnd
  let family = ''
  for (const [name, value] of added) {
    text += `${familyOf(name) === family ? '' : lineEnd}${name}=${asBytes(quoteValue(value))}${lineEnd}`
    family = familyOf(name)
  }
  return Buffer.from(bom + text, 'latin1')
}
