import type { z } from 'zod'
import { UsageError } from '../model/errors.ts'
import type { Policy } from '../model/policy.ts'
import { type FindingCodes, policyFileSchema } from './policy-schema.ts'
import { nearest } from './suggest.ts'
import { contentOf, isTooLong, offsetOf, parseYaml, YamlError } from './yaml.ts'

const MOST_FAULTS = 50

function explain(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string }[] {
  if (issue.code !== 'unrecognized_keys') return [issue]
  // For these issues the schema's message is the list of known keys.
  const known = issue.message.split(' ')
  return issue.keys.map((key) => {
    const meant = nearest(key, known)
    return {
      path: [...issue.path, key],
      message: `unknown key; ${meant ? `did you mean ${meant}?` : `use one of: ${known.join(', ')}`}`,
    }
  })
}

export function parsePolicy(text: string, file: string, findingCodes?: FindingCodes): Policy {
  // Text pasted from a web page is indented with no-break spaces, which YAML takes for part of a key.
  const plain = text.replace(/^[ \u00a0]+|[:-]\u00a0/gm, (spaces) => spaces.replaceAll('\u00a0', ' '))
  if (isTooLong(plain))
    throw new UsageError([
      `${file} has far more entries than a policy does. Check AUDIT_POLICY_FILE, or use fewer, wider rules.`,
    ])
  const { document, lineCounter } = parseYaml(plain)
  const refuse = (errors: { offset: number; message: string }[]) =>
    new UsageError(
      errors
        .slice(0, MOST_FAULTS)
        .map(({ offset, message }) => `${file}, line ${lineCounter.linePos(offset).line}: ${message}`),
    )
  if (document.errors.length > 0)
    throw refuse(document.errors.map(({ pos, message }) => ({ offset: pos[0], message: `invalid YAML: ${message}` })))

  let content: unknown
  try {
    content = contentOf(document) || {}
  } catch (error) {
    throw error instanceof YamlError ? refuse([error]) : error
  }
  const parsed = policyFileSchema(findingCodes).safeParse(content)
  if (parsed.success) return parsed.data
  throw refuse(
    parsed.error.issues
      .slice(0, MOST_FAULTS)
      .flatMap(explain)
      .map(({ path, message }) => {
        const key = path.filter((step) => typeof step === 'string').join('.')
        return { offset: offsetOf(document, path), message: key ? `${key}: ${message}` : message }
      }),
  )
}
