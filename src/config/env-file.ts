import { parse } from 'dotenv'
import { isDamaged, NOT_TEXT } from './text-file.ts'

const ASSIGNMENT = /^(?:(?:export|set)\s+)?([a-z_][\w.-]*)\s*(?:=|:\s)(.*)$/i
const MOST_FAULTS = 20

/** What could be read is kept beside the faults, so that a stray line does not also silence the failure mail. */
export interface EnvFile {
  values: Map<string, string>
  /** The names whose line is at fault. */
  unreadable: Set<string>
  faults: string[]
  warnings: string[]
}

/** Null for a quote that is never closed. */
function parseValue(raw: string): string | null {
  // Word processors curl quotes, and French ones pad them.
  const value = raw.trim().replace(/^[“”„«‘’]\s?(.*?)\s?[“”»‘’](?=\s+#|$)/, '"$1"')
  const quote = /^["'`]/.exec(value)?.[0]
  // dotenv would cut a bare value at any #, which silently shortens a password. A shell needs a space before it.
  if (!quote) return raw.replace(/\s#.*/, '').trim()
  if (!value.includes(quote, 1)) return null
  // dotenv takes \n and \r for escapes. A line holds no real ones, so each goes back to what was typed.
  return (parse(`VALUE=${value}`).VALUE ?? '').replaceAll('\n', '\\n').replaceAll('\r', '\\r')
}

/** Line by line, since dotenv alone skips what it cannot read. No value is quoted in an error: it may be a secret. */
export function parseEnvFile(text: string, file: string): EnvFile {
  const { values, unreadable, faults, warnings }: EnvFile = {
    values: new Map(),
    unreadable: new Set(),
    faults: [],
    warnings: [],
  }
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim()
    if (line === '' || /^[#;]/.test(line)) continue
    const place = `${file}, line ${index + 1}`
    const [, written = '', raw = ''] = ASSIGNMENT.exec(line) ?? []
    const [name, value] = [written.toUpperCase(), parseValue(raw)]
    if (name && value !== null && !isDamaged(line)) {
      if (values.get(name) && values.get(name) !== value)
        warnings.push(`${place}: ${name} is set again, which replaces its value above. Keep one.`)
      values.set(name, value)
      continue
    }
    unreadable.add(name)
    if (!isDamaged(line)) {
      const fault = name
        ? `the quote in ${name} is not closed on this line`
        : 'expected NAME=value, or a comment starting with #'
      faults.push(`${place}: ${fault}.`)
    } else if (!faults.some((fault) => fault.endsWith(NOT_TEXT))) faults.push(`${place}: ${NOT_TEXT}`)
    if (faults.length === MOST_FAULTS) break
  }
  return { values, unreadable, faults, warnings: warnings.slice(0, MOST_FAULTS) }
}
