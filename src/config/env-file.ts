import { parse } from 'dotenv'
import { hasEncodingError, NOT_TEXT } from './text-file.ts'

const ASSIGNMENT = /^(?:(?:export|set)\s+)?([a-z_][\w.-]*)\s*(?:=|:\s)(.*)$/i
const MOST_FAULTS = 20

/** The valid lines are kept despite errors in others, so that one bad line does not also prevent the failure mail. */
export interface EnvFile {
  values: Map<string, string>
  /** The settings whose line has an error. */
  unreadable: Set<string>
  errors: string[]
  warnings: string[]
}

/** Null for a quote that is never closed. */
function parseValue(raw: string): string | null {
  // Word processors replace straight quotes with curly ones, and French ones add spaces inside them.
  const value = raw.trim().replace(/^[“”„«‘’]\s?(.*?)\s?[“”»‘’](?=\s+#|$)/, '"$1"')
  const quote = /^["'`]/.exec(value)?.[0]
  // dotenv would cut a bare value at any #, which silently shortens a password. A shell needs a space before it.
  if (!quote) return raw.replace(/\s#.*/, '').trim()
  if (!value.includes(quote, 1)) return null
  // dotenv treats \n and \r as escapes. A line cannot contain real line breaks, so they are restored to what was typed.
  return (parse(`VALUE=${value}`).VALUE ?? '').replaceAll('\n', '\\n').replaceAll('\r', '\\r')
}

/**
 * Parses line by line, because dotenv silently skips a line that it cannot read. Errors never quote a value: it may be
 * a secret.
 */
export function parseEnvFile(text: string, file: string): EnvFile {
  const { values, unreadable, errors, warnings }: EnvFile = {
    values: new Map(),
    unreadable: new Set(),
    errors: [],
    warnings: [],
  }
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim()
    if (line === '' || /^[#;]/.test(line)) continue
    const place = `${file}, line ${index + 1}`
    const [, written = '', raw = ''] = ASSIGNMENT.exec(line) ?? []
    const [name, value] = [written.toUpperCase(), parseValue(raw)]
    if (name && value !== null && !hasEncodingError(line)) {
      if (values.get(name) && values.get(name) !== value)
        warnings.push(`${place}: ${name} is set again, which replaces its earlier value. Remove one of the two lines.`)
      values.set(name, value)
      continue
    }
    unreadable.add(name)
    if (!hasEncodingError(line)) {
      const fault = name
        ? `the quote in ${name} is not closed on this line`
        : 'expected NAME=value, or a comment starting with #'
      errors.push(`${place}: ${fault}.`)
    } else if (!errors.some((fault) => fault.endsWith(NOT_TEXT))) errors.push(`${place}: ${NOT_TEXT}`)
    if (errors.length === MOST_FAULTS) break
  }
  return { values, unreadable, errors, warnings: warnings.slice(0, MOST_FAULTS) }
}
