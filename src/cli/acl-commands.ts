import type { Need } from '../collect/permissions.ts'
import type { Bar } from '../collect/pve/acl.ts'
import type { ServerSettings } from '../config/servers.ts'
import { quoted, shellWord } from '../proxmox/shell.ts'

const AUDITOR = 'PVEAuditor'

const userOf = (tokenId: string) => tokenId.split('!')[0] ?? ''

/** A token holds only what both it and its user are granted. */
export function grantCommands({ product, tokenId }: ServerSettings, need: Pick<Need, 'role' | 'grantOn'>): string[] {
  const [user, role, grantOn] = [userOf(tokenId), need.role, shellWord(need.grantOn)]
  if (product === 'pbs')
    return [user, tokenId].map((id) => `proxmox-backup-manager acl update ${grantOn} ${role} --auth-id ${quoted(id)}`)
  return [
    `pveum acl modify ${grantOn} --roles ${role} --users ${quoted(user)}`,
    `pveum acl modify ${grantOn} --roles ${role} --tokens ${quoted(tokenId)}`,
  ]
}

/** Those that can be the reason. A user's own entry beats those of its groups. */
export function barringEntries({ entries }: Bar): Bar['entries'] {
  const userIsAuditor = entries.some(({ type, role }) => type === 'user' && role === AUDITOR)
  return entries.filter(({ type, role }) => role !== AUDITOR && !(type === 'group' && userIsAuditor))
}

/** A group's entry is left alone, since it concerns other people too. */
export function unbarCommands(server: ServerSettings, bar: Bar): string[] {
  const { tokenId } = server
  const entries = barringEntries(bar)
  // No entry here is too narrow, so the user or the token has none, here or above.
  if (entries.length === 0) return grantCommands(server, { role: AUDITOR, grantOn: bar.path })
  return entries.map(({ type, ugid, role }) => {
    const change =
      role === 'NoAccess' && type !== 'group' ? { verb: 'delete', role } : { verb: 'modify', role: AUDITOR }
    const holder = `--${type === 'token' ? 'tokens' : 'users'} ${quoted(type === 'group' ? userOf(tokenId) : ugid)}`
    return `pveum acl ${change.verb} ${shellWord(bar.path)} --roles ${change.role} ${holder}`
  })
}
