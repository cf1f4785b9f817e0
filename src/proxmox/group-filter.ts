function matches(filter: string, group: string): boolean {
  const [, kind, value = ''] = /^(type|group|regex):(.*)$/s.exec(filter) ?? []
  if (kind === 'type') return group.startsWith(`${value}/`)
  if (kind === 'group') return group === value
  try {
    return kind === 'regex' && new RegExp(value).test(group)
  } catch {
    return false
  }
}

/** Whether a sync or tape job takes a group such as `vm/100`: it must match some include, if there is any, and no exclude. */
export function passesGroupFilter(filters: string[], group: string): boolean {
  const excludes = filters.filter((filter) => filter.startsWith('exclude:'))
  const includes = filters.filter((filter) => !excludes.includes(filter))
  const hit = (filter: string) => matches(filter.replace(/^(in|ex)clude:/, ''), group)
  return (includes.length === 0 || includes.some(hit)) && !excludes.some(hit)
}
