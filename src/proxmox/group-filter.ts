import { fromRustRegex } from './rust-regex.ts'

const expressions = new Map<string, RegExp | null>()

function matches(filter: string, group: string): boolean | null {
  const [, kind, value = ''] = /^(type|group|regex):(.*)$/s.exec(filter) ?? []
  if (kind === 'type') return group.startsWith(`${value}/`)
  if (kind === 'group') return group === value
  if (kind !== 'regex') return null
  if (!expressions.has(value)) expressions.set(value, fromRustRegex(value))
  return expressions.get(value)?.test(group) ?? null
}

/**
 * Whether a sync or tape job includes a group such as `vm/100`. The group must match an include filter, if there is
 * any, and no exclude filter. Null if the answer depends on a filter that cannot be interpreted.
 */
export function passesGroupFilter(filters: string[], group: string): boolean | null {
  const excludes = filters.filter((filter) => filter.startsWith('exclude:'))
  const includes = filters.filter((filter) => !excludes.includes(filter))
  const anyMatches = (some: string[]) => {
    const answers = some.map((filter) => matches(filter.replace(/^(in|ex)clude:/, ''), group))
    return answers.includes(true) || (answers.includes(null) ? null : false)
  }
  const [included, excluded] = [includes.length === 0 || anyMatches(includes), anyMatches(excludes)]
  if (included === false || excluded) return false
  return included === null || excluded === null ? null : true
}
