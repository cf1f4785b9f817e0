import { refuseBareIpv6 } from './address.ts'
import { BadValue } from './reader.ts'

export type ZfsTarget = { local: true } | { local: false; user: string | null; host: string; port: number | null }

// This pattern excludes anything that ssh or a shell could read as an option or a command.
const ENTRY = /^(?:([a-z0-9_][\w.-]*)@)?(?:([a-z0-9][\w.-]*)|\[([0-9a-f:.]+)\])(?::(\d{1,5}))?$/i

export function parseZfsHosts(text: string): ZfsTarget[] {
  const entries = new Set(
    text
      .split(',')
      .map((entry) => entry.trim())
      .filter(Boolean),
  )
  return [...entries].map((entry) => {
    if (entry.toLowerCase() === 'local') return { local: true }
    refuseBareIpv6(entry)
    const [, user, name, ipv6, port] = ENTRY.exec(entry) ?? []
    const host = name ?? ipv6
    if (!host || Number(port) === 0 || Number(port) > 65_535)
      throw new BadValue('use "local" or [user@]host[:port], separated by commas')
    return { local: false, user: user ?? null, host, port: port ? Number(port) : null }
  })
}
