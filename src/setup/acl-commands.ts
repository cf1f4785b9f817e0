import type { Bar } from '../collect/no-access.ts'
import { NEEDS, type Need } from '../collect/permissions.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import { quoted, shellWord } from '../proxmox/shell.ts'

const AUDITOR = 'PVEAuditor'

const AUDITING = Object.values(NEEDS).flatMap((needs) => Object.values(needs).map(({ role }) => role))

type Holder = Pick<ServerSettings, 'product' | 'tokenId'>

const userOf = (tokenId: string) => tokenId.split('!')[0] ?? ''

/** A token holds only what both it and its user are granted. */
export function grantCommands({ product, tokenId }: Holder, need: Pick<Need, 'role' | 'grantOn'>): string[] {
  const [user, role, grantOn] = [userOf(tokenId), need.role, shellWord(need.grantOn)]
  if (product === 'pbs')
    return [user, tokenId].map((id) => `proxmox-backup-manager acl update ${grantOn} ${role} --auth-id ${quoted(id)}`)
  return [
    `pveum acl modify ${grantOn} --roles ${role} --users ${quoted(user)}`,
    `pveum acl modify ${grantOn} --roles ${role} --tokens ${quoted(tokenId)}`,
  ]
}

/** Makes a token with all that the audit needs. A user that exists already is an error which stops nothing. */
export function tokenCommands(product: Product, tokenId: string): string[] {
  const [user = '', name = ''] = tokenId.split('!')
  const needs = Object.values(NEEDS[product])
  if (product === 'pve') {
    const grants = unique(needs.flatMap((need) => grantCommands({ product, tokenId }, need)))
    return [`pveum user add ${user}`, `pveum user token add ${user} ${name}`, ...grants]
  }
  // A loop, since a line for each grant would not fit in 80 columns.
  return [
    `proxmox-backup-manager user create ${user}`,
    `proxmox-backup-manager user generate-token ${user} ${name}`,
    `for id in ${user} ${quoted(tokenId)}; do`,
    ...unique(
      needs.map(({ grantOn, role }) => `  proxmox-backup-manager acl update ${grantOn} ${role} --auth-id "$id"`),
    ),
    'done',
  ]
}

/** Those that can be the reason. A user's own entry beats those of its groups. */
export function barringEntries({ entries }: Bar): Bar['entries'] {
  const userIsAuditor = entries.some(({ type, role }) => type === 'user' && role === AUDITOR)
  return entries.filter(({ type, role }) => !AUDITING.includes(role) && !(type === 'group' && userIsAuditor))
}

/** On PBS, NoAccess cancels every other role on its path, and any other role there replaces the inherited ones. */
function unbarOnPbs(server: ServerSettings, bar: Bar): string[] {
  const role = Object.values(NEEDS.pbs).find(({ privilege }) => privilege === bar.privilege)?.role ?? 'Audit'
  const entries = barringEntries(bar)
  if (entries.length === 0) return grantCommands(server, { role, grantOn: bar.path })
  return entries.map(({ ugid, role: held }) => {
    const command = `proxmox-backup-manager acl update ${shellWord(bar.path)}`
    const holder = `--auth-id ${quoted(ugid)}`
    return held === 'NoAccess' ? `${command} NoAccess ${holder} --delete true` : `${command} ${role} ${holder}`
  })
}

/** A group's entry is left alone, since it concerns other people too. */
export function unbarCommands(server: ServerSettings, bar: Bar): string[] {
  if (server.product === 'pbs') return unbarOnPbs(server, bar)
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
