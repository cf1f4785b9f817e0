import { parse } from 'dotenv'
import { UsageError } from '../model/errors.ts'

const ASSIGNMENT = /^(?:(?:export|set)\s+)?([a-z_][\w.-]*)\s*(?:=|:\s)(.*)$/i
const MOST_FAULTS = 20

/** Null for a quote that is never closed. */
function parseValue(raw: string): string | null {
  // Word processors curl quotes, and French ones pad them.
  const value = raw.trim().replace(/^[“”„«‘’]\s?(.*?)\s?[“”»‘’](?=\s+#|$)/, '"$1"')
  const quote = /^["'`]/.exec(value)?.[0]
  // dotenv would cut a bare value at any #, which silently shortens a password. A shell needs a space before it.
  if (!quote) return raw.replace(/\s#.*/, '').trim()
  return value.includes(quote, 1) ? (parse(`VALUE=${value}`).VALUE ?? '') : null
}

/** Line by line, since dotenv alone skips what it cannot read. No value is quoted in an error: it may be a secret. */
export function parseEnvFile(text: string, file: string): Map<string, string> {
  const values = new Map<string, string>()
  const faults: string[] = []
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim()
    if (line === '' || /^[#;]/.test(line)) continue
    const [, name, raw = ''] = ASSIGNMENT.exec(line) ?? []
    const value = parseValue(raw)
    if (!name) faults.push(`${file}, line ${index + 1}: expected NAME=value, or a comment starting with #.`)
    else if (value === null) faults.push(`${file}, line ${index + 1}: the quote in ${name} is not closed on this line.`)
    else values.set(name.toUpperCase(), value)
  }
  if (faults.length > 0) throw new UsageError(faults.slice(0, MOST_FAULTS))
  return values
}
