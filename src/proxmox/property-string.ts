/** Reads `a=1,b=2`. A value with no key, as in `local:vm-1-disk-0,size=8G`, goes under `defaultKey`. */
export function parsePropertyString(text: string, defaultKey = ''): Map<string, string> {
  const properties = new Map<string, string>()
  for (const item of text.split(',')) {
    const equals = item.indexOf('=')
    if (equals >= 0) properties.set(item.slice(0, equals).trim(), item.slice(equals + 1).trim())
    else if (item.trim() !== '') properties.set(defaultKey, item.trim())
  }
  return properties
}

/** Proxmox's spellings of a boolean; null for anything else. */
export function parseBoolean(text: string | undefined): boolean | null {
  if (/^(1|on|yes|true)$/i.test(text ?? '')) return true
  return /^(0|off|no|false)$/i.test(text ?? '') ? false : null
}

export const splitList = (text: string): string[] => text.split(/[,;\s]+/).filter(Boolean)
